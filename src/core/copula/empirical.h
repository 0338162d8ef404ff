// The empirical distribution function of several variables.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/copula/ranks.h"

namespace anatest {

// For each row of `queries`, the number of rows of `data` whose level is at most its own in every
// column. A column has the same number of levels in both. Only the levels are read.
std::vector<double> count_at_or_below(const std::vector<Ranking>& data,
                                      const std::vector<Ranking>& queries);

// The share of the n rows of `data` that lie at or below each of the m rows of `at`. Both have d
// columns and no missing value.
void empirical_distribution(const double* data, std::size_t n, const double* at, std::size_t m,
                            std::size_t d, const Runtime& runtime, double* out);

}  // namespace anatest
