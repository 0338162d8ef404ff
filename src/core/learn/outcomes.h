#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace anatest {

// Weighted instances with a score for each side of a plan's bounds, stored by columns.
struct ScoredSample {
  const double* scores;
  const double* weight;
  std::size_t n;
  // What crossing each side means: 1 for failing, 2 for being faulty, 3 for both.
  std::vector<int> roles;
};

// For each of `count` rows of thresholds, stored by columns, the total weight of the instances that
// are good and pass, good and fail, faulty and pass, and faulty and fail. A side is crossed where
// the score is above its threshold.
std::vector<std::array<double, 4>> tally_outcomes(const ScoredSample& sample,
                                                  const double* thresholds, std::size_t count);

// The total weight of the n rows that are within all `limits`, and of the rest. `values` is stored
// by columns, and `limits` holds a lower and an upper end for each.
std::array<double, 2> split_weight(const double* values, const double* weight, std::size_t n,
                                   const std::vector<double>& limits);

}  // namespace anatest
