#include "core/numeric/quadrature.h"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>

namespace anatest {

double integral(const std::function<double(double)>& f, double lower, double upper,
                double tolerance) {
  constexpr unsigned kMostHalvings = 18;
  // On [-1, 1], since Boost does not scale its estimate of the error by the width of the range.
  const double middle = (lower + upper) / 2, half = (upper - lower) / 2;
  const auto mapped = [&](double x) { return f(middle + half * x); };
  return half * boost::math::quadrature::gauss_kronrod<double, 31>::integrate(
                    mapped, -1.0, 1.0, kMostHalvings, tolerance);
}

void for_each_gauss_point(double lower, double upper,
                          const std::function<void(double, double)>& visit) {
  using Rule = boost::math::quadrature::gauss<double, 8>;
  const double middle = (lower + upper) / 2, half = (upper - lower) / 2;
  for (int k = 0; k < 8; ++k) {
    const int node = k < 4 ? 3 - k : k - 4;
    visit(middle + (k < 4 ? -half : half) * Rule::abscissa()[node], half * Rule::weights()[node]);
  }
}

}  // namespace anatest
