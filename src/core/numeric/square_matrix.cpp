#include "core/numeric/square_matrix.h"

#include <cmath>
#include <numeric>

namespace anatest {
namespace {

double dot(const double* a, const double* b, std::size_t n) {
  return std::inner_product(a, a + n, b, 0.0);
}

double divide(double x, double pivot) { return pivot > 0 ? x / pivot : 0; }

}  // namespace

SquareMatrix cholesky(const SquareMatrix& matrix) {
  SquareMatrix lower(matrix.size());
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      lower(i, j) = divide(matrix(i, j) - dot(lower.row(i), lower.row(j), j), lower(j, j));
    }
    const double rest = matrix(i, i) - dot(lower.row(i), lower.row(i), i);
    lower(i, i) = rest > 1e-13 * std::abs(matrix(i, i)) ? std::sqrt(rest) : 0;
  }
  return lower;
}

SquareMatrix times_transpose(const SquareMatrix& lower) {
  SquareMatrix product(lower.size());
  for (std::size_t i = 0; i < lower.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      product(i, j) = product(j, i) = dot(lower.row(i), lower.row(j), j + 1);
    }
  }
  return product;
}

void solve_lower(const SquareMatrix& lower, double* x) {
  for (std::size_t i = 0; i < lower.size(); ++i) {
    x[i] = divide(x[i] - dot(lower.row(i), x, i), lower(i, i));
  }
}

void solve_upper(const SquareMatrix& lower, double* x) {
  for (std::size_t i = lower.size(); i-- > 0;) {
    x[i] = divide(x[i], lower(i, i));
    for (std::size_t j = 0; j < i; ++j) x[j] -= lower(i, j) * x[i];
  }
}

}  // namespace anatest
