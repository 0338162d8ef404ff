// Rank statistics. A NaN is a missing value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/numeric/parallel.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

// A column reduced to its order.
struct Ranking {
  Ranking() = default;
  Ranking(const double* x, std::size_t n);

  static constexpr std::int32_t kMissing = -1;
  std::vector<std::int32_t> order;  // The rows that have a value, least first.
  std::vector<std::int32_t> level;  // For each row, the number of distinct values below its own.
  std::int32_t levels = 0;
};

// Mid-rank / (values + 1) for each row.
void pseudo_observations(const Ranking& ranking, double* out);

// Tau-b over the rows that have both values, in n log n. NaN if either is constant there.
double kendall_tau(const Ranking& x, const Ranking& y);

// For each row of two complete columns, the number of rows at or below it in both, in n log n.
std::vector<double> rows_at_or_below(const Ranking& x, const Ranking& y);

// Each of the d columns of a matrix.
std::vector<Ranking> rank_columns(const double* data, std::size_t n, std::size_t d,
                                  const Runtime& runtime);

// For every pair of columns.
SquareMatrix kendall_matrix(const std::vector<Ranking>& rankings, const Runtime& runtime);

}  // namespace anatest
