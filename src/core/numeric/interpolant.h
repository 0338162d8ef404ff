#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace anatest {

using RealFunction = std::function<double(double)>;

// The coefficients, constant first, of the polynomial that meets f at the Chebyshev points of
// [-1, 1].
void chebyshev_polynomial(const RealFunction& f, std::size_t terms, double* coefficients);

// A fast stand-in for a costly function: a polynomial on each of equal cells. Every cell is checked
// against the function, which is itself used wherever the check fails and outside the range.
class Interpolant {
 public:
  struct Grid {
    double lower, upper;
    int cells;
  };
  // The normal scores that a generator can produce, in cells of an eighth.
  static constexpr Grid kScoreGrid = {-8.5, 8.5, 136};

  // `tolerance` is relative to the function's change across a cell.
  Interpolant(RealFunction f, const Grid& grid, double tolerance = 1e-9);

  // `out` may be `x`.
  void apply(const double* x, std::size_t n, double* out) const;

 private:
  static constexpr std::size_t kTerms = 8;
  RealFunction f_;
  double lower_, cells_, cells_per_unit_;
  std::vector<double> coefficients_;  // A cell that failed its check begins with NaN.
};

}  // namespace anatest
