#pragma once

#include <cstddef>
#include <vector>

namespace anatest {

// A small square matrix stored by rows, as the vector kernels read it.
class SquareMatrix {
 public:
  explicit SquareMatrix(std::size_t size = 0) : size_(size), values_(size * size) {}

  std::size_t size() const { return size_; }
  double& operator()(std::size_t i, std::size_t j) { return values_[i * size_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * size_ + j]; }
  double* row(std::size_t i) { return values_.data() + i * size_; }
  const double* row(std::size_t i) const { return values_.data() + i * size_; }

 private:
  std::size_t size_;
  std::vector<double> values_;
};

// The lower factor of a positive semidefinite matrix. A variable that the earlier ones determine
// gets a zero column, so the factor stays triangular where a library would pivot or fail.
SquareMatrix cholesky(const SquareMatrix& matrix);

// lower * lower'.
SquareMatrix times_transpose(const SquareMatrix& lower);

// Overwrite x with lower^-1 x, and with lower'^-1 x. A zero pivot gives zero.
void solve_lower(const SquareMatrix& lower, double* x);
void solve_upper(const SquareMatrix& lower, double* x);

}  // namespace anatest
