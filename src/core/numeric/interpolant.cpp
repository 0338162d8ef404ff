#include "core/numeric/interpolant.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/special.h"

namespace anatest {
namespace {

inline double evaluate(const double* c, double u) {
  const double u2 = u * u;
  return (c[0] + c[1] * u) + u2 * (c[2] + c[3] * u) +
         u2 * u2 * ((c[4] + c[5] * u) + u2 * (c[6] + c[7] * u));
}

}  // namespace

void chebyshev_polynomial(const RealFunction& f, std::size_t terms, double* coefficients) {
  std::vector<double> node(terms), difference(terms);
  for (std::size_t k = 0; k < terms; ++k) {
    node[k] = std::cos(kPi * (k + 0.5) / terms);
    difference[k] = f(node[k]);
  }
  // Newton's divided differences, then multiplied out (Bjorck and Pereyra).
  for (std::size_t order = 1; order < terms; ++order) {
    for (std::size_t k = terms - 1; k >= order; --k) {
      difference[k] = (difference[k] - difference[k - 1]) / (node[k] - node[k - order]);
    }
  }
  for (std::size_t order = terms - 1; order-- > 0;) {
    for (std::size_t k = order; k + 1 < terms; ++k)
      difference[k] -= node[order] * difference[k + 1];
  }
  std::copy(difference.begin(), difference.end(), coefficients);
}

Interpolant::Interpolant(RealFunction f, const Grid& grid, double tolerance, int refinements)
    : f_(std::move(f)),
      lower_(grid.lower),
      cells_(grid.cells),
      cells_per_unit_(grid.cells / (grid.upper - grid.lower)),
      coefficients_(grid.cells * kTerms) {
  for (int cell = 0; cell < grid.cells; ++cell) {
    const auto local = [&](double u) {
      return f_(lower_ + (cell + (u + 1) / 2) / cells_per_unit_);
    };
    double* c = &coefficients_[cell * kTerms];
    chebyshev_polynomial(local, kTerms, c);
    // The error of Chebyshev interpolation peaks at the ends.
    const double left = local(-1), right = local(1);
    const double allowed = tolerance * std::abs(right - left) + 1e-14 * std::abs(left);
    const double error = std::abs(evaluate(c, -1) - left) + std::abs(evaluate(c, 1) - right);
    if (error <= allowed && std::isfinite(allowed)) continue;
    c[0] = kNaN;
    c[1] = static_cast<double>(finer_.size());
    if (refinements > 0) {
      const Grid quarters = {lower_ + cell / cells_per_unit_, lower_ + (cell + 1) / cells_per_unit_,
                             4};
      finer_.emplace_back(f_, quarters, tolerance, refinements - 1);
    }
  }
}

void Interpolant::apply(const double* x, std::size_t n, double* out) const {
  const double lower = lower_, cells = cells_, cells_per_unit = cells_per_unit_;
  const double* table = coefficients_.data();
  for (std::size_t i = 0; i < n; ++i) {
    const double position = (x[i] - lower) * cells_per_unit;
    double value = kNaN;
    if (position >= 0 && position < cells) {
      const int cell = static_cast<int>(position);
      const double* c = table + cell * kTerms;
      value = evaluate(c, 2 * (position - cell) - 1);
      if (std::isnan(value) && !finer_.empty()) {
        finer_[static_cast<std::size_t>(c[1])].apply(x + i, 1, &value);
      }
    }
    out[i] = std::isnan(value) ? f_(x[i]) : value;
  }
}

}  // namespace anatest
