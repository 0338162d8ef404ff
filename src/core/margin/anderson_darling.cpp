#include "core/margin/anderson_darling.h"

#include <algorithm>
#include <cmath>

#include "core/margin/fit.h"
#include "core/numeric/interpolant.h"
#include "core/numeric/random.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

double digit_step(double x, int digits) {
  if (digits == 0 || x == 0) return 0;
  return std::pow(10, std::floor(std::log10(std::abs(x)) + 1e-12) + 1 - digits);
}

double rounded(double x, const Rounding& rounding) {
  const double step = digit_step(x, rounding.digits);
  if (step > rounding.step) return step * std::round(x / step);
  if (rounding.step == 0) return x;
  return rounding.origin + rounding.step * std::round((x - rounding.origin) / rounding.step);
}

// Sorts the values, and spreads each tie evenly over the range that it stands for.
std::vector<double> spread_ties(std::vector<double> x, const Rounding& rounding) {
  std::sort(x.begin(), x.end());
  for (std::size_t first = 0, last = 0; first < x.size(); first = last) {
    const double step = std::max(rounding.step, digit_step(x[first], rounding.digits));
    while (last < x.size() && x[last] - x[first] <= step / 20) ++last;
    for (std::size_t k = first; k < last; ++k) {
      x[k] += step * ((k - first + 0.5) / (last - first) - 0.5);
    }
  }
  std::sort(x.begin(), x.end());
  return x;
}

// In the units of x.
Parametric fitted_law(const std::vector<double>& x, const std::string& candidate) {
  const SortedColumn column(x.data(), x.size());
  Parametric law = fit_family(column, {candidate}, false).law;
  law.location = column.centre + column.spread * law.location;
  law.scale *= column.spread;
  return law;
}

double anderson_darling(const std::vector<double>& sorted, const Parametric& law) {
  const double n = sorted.size();
  double sum = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    const double z = std::clamp(law.score(sorted[i]), -8.0, 8.0), weight = 2.0 * i + 1;
    sum += weight * std::log(normal_cdf(z)) + (2 * n - weight) * std::log(normal_cdf(-z));
  }
  return -n - sum / n;
}

}  // namespace

std::vector<double> anderson_darling_bootstrap(const std::vector<double>& column,
                                               const std::string& candidate,
                                               const Rounding& rounding, std::size_t replicates,
                                               std::uint64_t seed, const Runtime& runtime) {
  const std::vector<double> observed = spread_ties(column, rounding);
  const Parametric law = fitted_law(observed, candidate);
  const Interpolant quantile([&law](double z) { return law.quantile(z); }, {-4, 4, 16}, 1e-6);
  std::vector<double> statistics(replicates + 1, anderson_darling(observed, law));
  parallel_for(replicates, runtime, [&](std::size_t k, int) {
    std::vector<double> x(round_up_to_batch(column.size()));
    RandomStream(seed, k).normals(x.size(), x.data());
    x.resize(column.size());
    quantile.apply(x.data(), x.size(), x.data());
    for (double& value : x) value = rounded(value, rounding);
    x = spread_ties(x, rounding);
    statistics[k + 1] = anderson_darling(x, fitted_law(x, candidate));
  });
  return statistics;
}

}  // namespace anatest
