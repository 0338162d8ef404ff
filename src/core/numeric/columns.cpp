#include "core/numeric/columns.h"

#include <algorithm>

#include "core/numeric/parallel.h"

namespace anatest {

Columns::Columns(const double* matrix, std::size_t rows, std::size_t count) : Columns(rows, count) {
  for (std::size_t j = 0; j < count; ++j) std::copy_n(matrix + j * rows, rows, (*this)[j]);
}

void Columns::whiten(const SquareMatrix& lower) {
  std::vector<double> weight(count_);
  for (std::size_t j = 0; j < count_; ++j) {
    checkpoint();
    weight[j] = lower(j, j) > 0 ? 1 / lower(j, j) : 0;
    for (std::size_t k = 0; k < j; ++k) weight[k] = -lower(j, k) * weight[j];
    kernels().combine(weight.data(), j + 1, values_.data(), stride_, stride_, (*this)[j]);
  }
}

std::vector<double> Columns::squared_lengths() const {
  std::vector<double> squares(stride_);
  for (std::size_t j = 0; j < count_; ++j) {
    const double* x = (*this)[j];
    for (std::size_t i = 0; i < rows_; ++i) squares[i] += x[i] * x[i];
  }
  return squares;
}

SquareMatrix Columns::scatter() const {
  SquareMatrix result(count_);
  for (std::size_t j = 0; j < count_; ++j) {
    checkpoint();
    for (std::size_t k = 0; k <= j; ++k) {
      result(j, k) = result(k, j) = padded_dot((*this)[j], (*this)[k], stride_) / rows_;
    }
  }
  return result;
}

double padded_dot(const double* a, const double* b, std::size_t n) {
  double s0 = 0, s1 = 0, s2 = 0, s3 = 0;
  for (std::size_t i = 0; i < n; i += 4) {
    s0 += a[i] * b[i];
    s1 += a[i + 1] * b[i + 1];
    s2 += a[i + 2] * b[i + 2];
    s3 += a[i + 3] * b[i + 3];
  }
  return (s0 + s1) + (s2 + s3);
}

Distances::Distances(const Columns& set) : set_(set.rows(), set.count() + 2) {
  std::copy_n(set[0], set.count() * set.stride(), set_[0]);
  const std::vector<double> squares = set.squared_lengths();
  for (std::size_t i = 0; i < set.stride(); ++i) {
    set_[set.count()][i] = i < set.rows() ? -squares[i] / 2 : -1e300;
    set_[set.count() + 1][i] = 1;
  }
}

void Distances::exponents(const Columns& points, std::size_t i, std::size_t first, std::size_t last,
                          double* out) const {
  const std::size_t d = points.count();
  std::vector<double> weight(d + 2);
  for (std::size_t j = 0; j < d; ++j) {
    weight[j] = points[j][i];
    weight[d + 1] -= weight[j] * weight[j] / 2;
  }
  weight[d] = 1;
  kernels().combine(weight.data(), d + 2, set_[0] + first, set_.stride(), last - first, out);
}

}  // namespace anatest
