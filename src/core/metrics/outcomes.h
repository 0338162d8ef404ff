// The four outcomes of a test under a copula.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "core/copula/copula.h"

namespace anatest {

// A plan in normal scores: an interval for each column, infinite where there is no bound.
struct ScorePlan {
  Box specs, limits;
};

enum Outcome { kGoodPass, kGoodFail, kFaultyPass, kFaultyFail };
using OutcomeProbabilities = std::array<Estimate, 4>;
using OutcomeCounts = std::array<std::uint64_t, 4>;

// Each outcome as a sum of disjoint boxes, to about 0.1% however rare it is.
OutcomeProbabilities integrate_outcomes(const Copula& copula, const ScorePlan& plan,
                                        const Runtime& runtime);

// The two outcomes that pass alone, to about a percent, and smooth in the plan's bounds.
struct Passing {
  double good, faulty;
};
Passing passing_outcomes(const Copula& copula, const ScorePlan& plan);

// All four to a few percent for each of many plans, each under a draw of the copula.
std::vector<OutcomeProbabilities> draw_outcomes(const Copula& copula,
                                                const std::vector<ScorePlan>& plans,
                                                const Runtime& runtime);

// The outcomes of the n instances that the same seed would simulate, in constant memory.
OutcomeCounts count_outcomes(const Copula& copula, const ScorePlan& plan, std::size_t n,
                             std::uint64_t seed, const Runtime& runtime);

// A box of normal scores on the copula's latent scale.
Box to_latent(const Copula& copula, Box box);

}  // namespace anatest
