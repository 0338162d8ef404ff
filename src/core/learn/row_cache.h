#pragma once

#include <cstddef>
#include <vector>

namespace anatest {

// Rows of a square matrix in bounded memory. When it is full, the row unused for longest goes.
// It always holds two rows, so a row stays valid while the next is fetched.
class RowCache {
 public:
  explicit RowCache(std::size_t bytes) : bytes_(bytes) {}

  // Forgets everything; the matrix now has this size.
  void reset(std::size_t size);

  // Keeps only these rows and columns, given in increasing order, and renumbers them from zero.
  void keep(const std::vector<std::size_t>& kept);

  // The row, padded for the vector kernels; fill(double*) writes it when it is not held.
  template <class Fill>
  const double* row(std::size_t index, const Fill& fill) {
    Row& row = rows_[index];
    if (row.values.empty()) {
      allocate(index);
      fill(row.values.data());
    }
    row.last_use = ++clock_;
    return row.values.data();
  }

 private:
  struct Row {
    std::vector<double> values;
    std::size_t last_use = 0;
  };

  void allocate(std::size_t index);

  std::size_t bytes_;
  std::size_t clock_ = 0;
  std::vector<Row> rows_;
  std::vector<std::size_t> held_;
};

}  // namespace anatest
