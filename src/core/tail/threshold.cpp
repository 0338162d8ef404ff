#include "core/tail/threshold.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr double kCandidateRatio = 0.8;  // Between the exceedances of successive candidates.
constexpr double kBandRatio = 0.5;       // Between the exceedances of successive bands.
constexpr std::size_t kSmallestBand = 5;

// The largest count of at most `count` values that does not split a tie.
std::size_t untied_count(const std::vector<double>& descending, std::size_t count) {
  while (count > 0 && descending[count - 1] == descending[count]) --count;
  return count;
}

double level_below(const std::vector<double>& descending, std::size_t count) {
  return descending[count] + (descending[count - 1] - descending[count]) / 2;
}

// A stretch between two levels. Its `scale` is the fall in total excess across it, for each value
// that it holds, and its `position` is the mean excess of those values over the lowest level. When
// the mean excess is linear so is scale against position, and unlike mean excesses the bands are
// independent, with a relative variance of 1 / count.
struct Band {
  double count, position, scale;
};

std::vector<Band> cut_into_bands(const std::vector<double>& descending, std::size_t count) {
  const double threshold = level_below(descending, count);
  std::vector<Band> bands;
  while (count > 0) {
    auto above = untied_count(descending, static_cast<std::size_t>(kBandRatio * count));
    if (above < kSmallestBand) above = 0;
    const double floor = level_below(descending, count);
    double inside = 0;
    for (std::size_t i = above; i < count; ++i) inside += descending[i] - floor;
    const double through = above > 0 ? above * (level_below(descending, above) - floor) : 0;
    const auto held = static_cast<double>(count - above);
    bands.push_back({held, floor - threshold + inside / held, (inside + through) / held});
    count = above;
  }
  return bands;
}

// The deviance of a gamma regression of scale on position. The line is written by its heights at
// the outer bands, level x (1 - w) and level x w, which keeps it positive. The best level has a
// closed form, which leaves a search in the logit of w.
double line_deviance(const std::vector<Band>& bands) {
  const double first = bands.front().position, span = bands.back().position - first;
  const auto deviance = [&](double logit) {
    const double w = 1 / (1 + std::exp(-logit));
    double count = 0, ratios = 0, logs = 0;
    for (const Band& band : bands) {
      const double along = (band.position - first) / span;
      const double ratio = band.scale / ((1 - w) * (1 - along) + w * along);
      count += band.count;
      ratios += band.count * ratio;
      logs += band.count * std::log(ratio);
    }
    return 2 * (count * std::log(ratios / count) - logs);
  };
  return deviance(interval_minimum(deviance, -20, 30));
}

}  // namespace

std::vector<MeanExcess> mean_excess(const std::vector<double>& descending) {
  std::vector<MeanExcess> curve;
  if (descending.empty()) return curve;
  // Welford's running mean and sum of squares, from the largest value and in units of the range.
  const double top = descending.front(), unit = top - descending.back();
  double mean = 0, squares = 0;
  for (std::size_t above = 1; above < descending.size(); ++above) {
    const auto count = static_cast<double>(above);
    const double value = (descending[above - 1] - top) / unit, change = value - mean;
    mean += change / count;
    squares += change * (value - mean);
    const double level = descending[above];
    if (above < 2 || level == descending[above - 1]) continue;
    curve.push_back({level, count, mean * unit + (top - level),
                     unit * std::sqrt(squares / (count - 1) / count)});
  }
  return curve;
}

std::vector<ThresholdCandidate> threshold_candidates(const std::vector<double>& descending,
                                                     std::size_t most, std::size_t fewest) {
  std::vector<ThresholdCandidate> candidates;
  if (descending.empty()) return candidates;
  std::size_t count = untied_count(descending, std::min(most, descending.size() - 1));
  while (count >= std::max<std::size_t>(fewest, 1)) {
    const std::vector<Band> bands = cut_into_bands(descending, count);
    const double freedom = std::max(0., static_cast<double>(bands.size()) - 2);
    candidates.push_back({level_below(descending, count), static_cast<double>(count),
                          freedom > 0 ? line_deviance(bands) : kNaN, freedom});
    count = untied_count(descending, static_cast<std::size_t>(kCandidateRatio * count));
  }
  return candidates;
}

}  // namespace anatest
