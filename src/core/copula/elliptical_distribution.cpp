#include "core/copula/elliptical_distribution.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/parallel.h"
#include "core/numeric/quadrature.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

double cdf(double x, double df) {
  if (std::isinf(df)) return normal_cdf(x);
  return x < 0 ? student_tail(x, df) : 1 - student_tail(x, df);
}

// The other variables given one of them: elliptical again, with one more degree of freedom.
struct Conditional {
  Conditional(const SquareMatrix& joint, std::size_t given) : correlation(joint.size() - 1) {
    for (std::size_t j = 0; j < joint.size(); ++j) {
      if (j == given) continue;
      columns.push_back(j);
      slope.push_back(joint(j, given));
      spread.push_back(std::sqrt(1 - slope.back() * slope.back()));
    }
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t j = 0; j < columns.size(); ++j) {
        correlation(i, j) =
            (joint(columns[i], columns[j]) - slope[i] * slope[j]) / (spread[i] * spread[j]);
      }
    }
  }

  SquareMatrix correlation;
  std::vector<std::size_t> columns;
  std::vector<double> slope, spread;
};

}  // namespace

// The integral over the variable with the lowest bound, as sinh(w) to shorten a heavy tail.
double elliptical_orthant(const SquareMatrix& correlation, double df,
                          const std::vector<double>& upper) {
  const std::size_t first = std::min_element(upper.begin(), upper.end()) - upper.begin();
  const double ceiling = cdf(upper[first], df);
  if (upper.size() == 1 || ceiling < 1e-280) return ceiling;

  const bool normal = std::isinf(df);
  const Conditional rest(correlation, first);
  const double peak = normal ? normal_log_density(0) : student_log_density(0, df);
  std::vector<double> bounds(rest.columns.size());
  const auto integrand = [&](double w) {
    const double x = std::sinh(w), growth = x * x / df;
    const double stretch = std::sqrt((1 + growth) / (1 + 1 / df));
    for (std::size_t k = 0; k < bounds.size(); ++k) {
      bounds[k] = (upper[rest.columns[k]] - rest.slope[k] * x) / (rest.spread[k] * stretch);
    }
    const double energy = normal ? x * x / 2 : (df + 1) / 2 * std::log1p(growth);
    return std::cosh(w) * std::exp(peak - energy) *
           elliptical_orthant(rest.correlation, df + 1, bounds);
  };
  const double left_out = 1e-14 * ceiling;
  const double reach = normal ? -normal_quantile(left_out) : student_tail_point(left_out, df);
  const auto angle = [](double x) { return std::asinh(std::clamp(x, -1e150, 1e150)); };
  return integral(integrand, angle(-reach), angle(std::min(upper[first], reach)), 1e-9);
}

// Plackett's identity, integrated over the angle whose cosine is the correlation. The panels
// shrink towards zero, where the integrand is steep if x is near y.
std::vector<double> bivariate_shortfall(double correlation, double df, const Columns& points) {
  const std::size_t n = points.stride();
  Columns terms(n, 5);  // Those of the quadratic form; then the integrand, and its sum.
  for (std::size_t i = 0; i < n; ++i) {
    const double x = points[0][i], y = points[1][i];
    terms[0][i] = (x - y) * (x - y);
    terms[1][i] = 2 * x * y;
    terms[2][i] = 1;
  }
  const auto add = [&](double angle, double weight) {
    checkpoint();
    const double scale = std::isinf(df) ? -0.5 : 1 / df, sine = std::sin(angle);
    const double form[] = {scale / (sine * sine), scale / (1 + std::cos(angle)), 1};
    kernels().combine(form, std::isinf(df) ? 2 : 3, terms[0], n, n, terms[3]);
    if (!std::isinf(df)) {
      const double power = -df / 2;
      kernels().log(terms[3], n, terms[3]);
      kernels().combine(&power, 1, terms[3], n, n, terms[3]);
    }
    kernels().exp(terms[3], n, terms[3]);
    const double shares[] = {weight / (2 * kPi), 1};
    kernels().combine(shares, 2, terms[3], n, n, terms[4]);
  };
  double end = std::acos(std::min(correlation, 1.0));
  for (int panel = 0; panel < 4 && end > 0; ++panel, end /= 5) {
    for_each_gauss_point(panel < 3 ? end / 5 : 0, end, add);
  }
  return {terms[4], terms[4] + points.rows()};
}

}  // namespace anatest
