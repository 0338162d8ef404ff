#include "core/learn/outcomes.h"

#include <algorithm>

#include "core/numeric/parallel.h"

namespace anatest {

std::vector<std::array<double, 4>> tally_outcomes(const ScoredSample& sample,
                                                  const double* thresholds, std::size_t count) {
  const std::size_t sides = sample.roles.size();
  std::vector<double> least(sides), most(sides);
  for (std::size_t k = 0; k < sides; ++k) {
    const auto ends = std::minmax_element(thresholds + k * count, thresholds + (k + 1) * count);
    least[k] = *ends.first;
    most[k] = *ends.second;
  }

  std::array<double, 4> settled = {};  // Of the instances that no threshold moves.
  std::vector<std::array<double, 4>> totals(count);
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < sample.n; ++i) {
    checkpoint_at(i);
    int certain = 0;
    open.clear();
    for (std::size_t k = 0; k < sides; ++k) {
      const double score = sample.scores[k * sample.n + i];
      if (score > most[k]) {
        certain |= sample.roles[k];
      } else if (score > least[k]) {
        open.push_back(k);
      }
    }
    if (open.empty()) {
      settled[certain] += sample.weight[i];
      continue;
    }
    for (std::size_t draw = 0; draw < count; ++draw) {
      int outcome = certain;
      for (const std::size_t k : open) {
        const bool crossed = sample.scores[k * sample.n + i] > thresholds[k * count + draw];
        outcome |= sample.roles[k] * static_cast<int>(crossed);
      }
      totals[draw][outcome] += sample.weight[i];
    }
  }
  for (std::array<double, 4>& total : totals) {
    for (std::size_t outcome = 0; outcome < 4; ++outcome) total[outcome] += settled[outcome];
  }
  return totals;
}

std::array<double, 2> split_weight(const double* values, const double* weight, std::size_t n,
                                   const std::vector<double>& limits) {
  double inside = 0, outside = 0;
  for (std::size_t i = 0; i < n; ++i) {
    int crossed = 0;
    for (std::size_t k = 0; 2 * k < limits.size(); ++k) {
      crossed |= static_cast<int>(values[k * n + i] < limits[2 * k]);
      crossed |= static_cast<int>(values[k * n + i] > limits[2 * k + 1]);
    }
    outside += weight[i] * crossed;
    inside += weight[i] * (1 - crossed);
  }
  return {inside, outside};
}

}  // namespace anatest
