// The limits of least expected cost under a copula.
#pragma once

#include "core/metrics/outcomes.h"

namespace anatest {

struct BalanceGoal {
  // A part is worth failing once its odds of being faulty exceed these.
  double odds;
  // For each column, the standard deviation of its reading's noise at the lower and at the upper
  // limit, in normal scores. It is not a number for a side that has no limit.
  Box noise;
  // The outward normal scores of a reading between which a limit may lie.
  Interval range;
};

// Moves each finite limit in turn to where a part that reads just there, and passes the other
// limits, has the goal's odds of being faulty. That is where the derivative of the cost is zero. A
// limit that catches too little anywhere in the range, or short of its own specification if it has
// no noise, becomes infinite.
Box balance_limits(const Copula& copula, ScorePlan plan, const BalanceGoal& goal,
                   const Runtime& runtime);

}  // namespace anatest
