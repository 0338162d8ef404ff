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
  // A cell that fails is tabulated again in quarters, and so on up to `refinements` times.
  Interpolant(RealFunction f, const Grid& grid, double tolerance = 1e-9, int refinements = 0);

  // `out` may be `x`.
  void apply(const double* x, std::size_t n, double* out) const;

 private:
  static constexpr std::size_t kTerms = 8;
  RealFunction f_;
  double lower_, cells_, cells_per_unit_;
  std::vector<double> coefficients_;  // A cell that failed its check begins with NaN,
  std::vector<Interpolant> finer_;    // and then has the index of its own table, if there are any.
};

}  // namespace anatest
