#pragma once

#include <vector>

#include "core/copula/generator.h"

namespace anatest {

// Given the frailty V, a box has the probability exp(-V a) times the product of 1 - exp(-V h_j).
// Its mean over V is a sum of positive terms, where the sum over the corners of the box would
// cancel.
class FrailtyIntegral {
 public:
  explicit FrailtyIntegral(const std::vector<FrailtyNode>& rule);

  // From the logarithms of a, which may be minus infinity, and of at least one h.
  double operator()(double log_a, const std::vector<double>& log_h) const;

 private:
  // Padded to whole batches.
  std::vector<double> log_values_, weights_;
  // The weight of the batches before each, and after it.
  std::vector<double> before_, after_;
};

}  // namespace anatest
