#pragma once

#include <vector>

#include "core/copula/ranks.h"

namespace anatest {

// Tau-b leaves tied pairs out, and they are the least concordant, so rounding raises it: from 0.41
// to 0.45 when the step is 0.4 deviations. This gives, for each pair of columns, the tau of the
// Gaussian copula that would show their `tau_b` once it had their ties.
SquareMatrix tau_before_ties(const std::vector<Ranking>& columns, SquareMatrix tau_b,
                             const Runtime& runtime);

}  // namespace anatest
