#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/kernels.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

// A table of points stored by columns, each padded with zeros for the vector kernels.
class Columns {
 public:
  Columns(std::size_t rows, std::size_t count)
      : rows_(rows), count_(count), stride_(round_up_to_batch(rows)), values_(stride_ * count) {}
  // A copy of a matrix stored by columns.
  Columns(const double* matrix, std::size_t rows, std::size_t count);

  std::size_t rows() const { return rows_; }
  std::size_t count() const { return count_; }
  std::size_t stride() const { return stride_; }
  double* operator[](std::size_t j) { return values_.data() + j * stride_; }
  const double* operator[](std::size_t j) const { return values_.data() + j * stride_; }

  // Replaces each row x by lower^-1 x. A zero pivot gives zero.
  void whiten(const SquareMatrix& lower);
  // Of each row, and zero in the padding.
  std::vector<double> squared_lengths() const;
  // The mean of x x' over the rows.
  SquareMatrix scatter() const;

 private:
  std::size_t rows_, count_, stride_;
  std::vector<double> values_;
};

// For n a multiple of four.
double padded_dot(const double* a, const double* b, std::size_t n);

// The distances from a point to each of a set, which lies near the origin.
class Distances {
 public:
  explicit Distances(const Columns& set);

  // Minus half the squared distance from row i of `points` to the members [first, last), which are
  // multiples of the kernels' batch. The padding is infinitely far away.
  void exponents(const Columns& points, std::size_t i, std::size_t first, std::size_t last,
                 double* out) const;

 private:
  Columns set_;  // With two more columns: minus half the squared length, and one.
};

}  // namespace anatest
