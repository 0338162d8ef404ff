// Tests of a copula's fit, by the parametric bootstrap.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/copula/rank_sample.h"
#include "core/copula/refit.h"

namespace anatest {

// One or more numbers from a sample. It is called from several threads at once.
using Statistic = std::function<std::vector<double>(const RankSample&)>;

// The statistic of the observed sample, then of each of so many drawn from `null` with its ties.
std::vector<std::vector<double>> bootstrap(const RankSample& observed, const Copula& null,
                                           const Statistic& statistic, std::size_t replicates,
                                           std::uint64_t seed, const Runtime& runtime);

// The squared distance between the empirical copula and the refitted one, summed over the sample.
// This and the next are valid while `refit` lives.
Statistic cramer_von_mises(const RankSample& observed, const Refit& refit, std::uint64_t seed);

// Panchenko's kernel distance between the sample and a draw from the refitted copula.
Statistic panchenko(const RankSample& observed, const Refit& refit, std::uint64_t seed);

// Malevergne and Sornette's four distances, for the whole sample or for each pair of columns in the
// order (0, 1), (0, 2), (1, 2), (0, 3) and so on.
Statistic malevergne(const RankSample& observed, bool pairwise);

// How the directions of the whitened normal scores cluster, within shells of their length.
Statistic ellipticity();

// For each pair of columns, the squared Mahalanobis distance of kCheckedMoments moments of its
// normal scores from those of `replicates` samples of the copula.
constexpr std::size_t kCheckedMoments = 7;
SquareMatrix pairwise_misfit(const RankSample& observed, const Copula& copula,
                             std::size_t replicates, const Runtime& runtime);

}  // namespace anatest
