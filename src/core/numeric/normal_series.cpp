#include "core/numeric/normal_series.h"

#include <cmath>
#include <iterator>

#include "core/numeric/interpolant.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

NormalSeries interpolate() {
  NormalSeries series{};
  constexpr double kKnee = NormalSeries::kKnee;

  const double least_t = kKnee / (kKnee + NormalSeries::kFarthest);
  series.tail_slope = 2 / (1 - least_t);
  series.tail_offset = 1 - series.tail_slope;
  const auto tail = [&](double u) {
    const double t = (u - series.tail_offset) / series.tail_slope;
    const double x = kKnee / t - kKnee;
    return normal_cdf(-x) * std::exp(x * x / 2) / t;
  };
  chebyshev_polynomial(tail, std::size(series.tail), series.tail);

  const double least_log = std::log(2 * std::log(2.0)) / 2;
  series.quantile_slope = 2 / (std::log(NormalSeries::kFarthest) - least_log);
  series.quantile_offset = -1 - series.quantile_slope * least_log;
  const auto quantile = [&](double u) {
    const double s = std::exp((u - series.quantile_offset) / series.quantile_slope);
    return s + normal_quantile(std::exp(-s * s / 2));
  };
  chebyshev_polynomial(quantile, std::size(series.quantile), series.quantile);
  return series;
}

}  // namespace

const NormalSeries& normal_series() {
  static const NormalSeries series = interpolate();
  return series;
}

}  // namespace anatest
