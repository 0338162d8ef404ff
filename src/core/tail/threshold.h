// The mean excess function, and the threshold above which it is a straight line.
#pragma once

#include <cstddef>
#include <vector>

namespace anatest {

struct MeanExcess {
  double threshold, count, mean, standard_error;
};

// At each distinct value that has at least two values above it, from the highest down.
// `descending` is sorted.
std::vector<MeanExcess> mean_excess(const std::vector<double>& descending);

struct ThresholdCandidate {
  double threshold, count;
  double deviance, degrees_of_freedom;  // Of the test that the mean excess is linear above it.
};

// Thresholds that leave from `most` down to `fewest` exceedances, lowest first. Each is midway
// between two distinct values, so that rounded data have no ties at it and no bias in the excess.
std::vector<ThresholdCandidate> threshold_candidates(const std::vector<double>& descending,
                                                     std::size_t most, std::size_t fewest);

}  // namespace anatest
