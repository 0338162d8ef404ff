#include "core/copula/empirical.h"

#include <algorithm>

#include "core/numeric/parallel.h"

namespace anatest {
namespace {

// A set of rows of one block, a bit for each, as vectors that every machine has.
constexpr std::size_t kBlockRows = 512;
struct RowSet {
  using Pair = std::uint64_t __attribute__((vector_size(16)));
  static constexpr std::size_t kPairs = kBlockRows / 128;

  void insert(std::size_t row) { bits[row / 128][row / 64 % 2] |= std::uint64_t{1} << (row % 64); }
  void unite(const RowSet& other) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kPairs; ++k) bits[k] |= other.bits[k];
  }
  void intersect(const RowSet& other) {
#pragma GCC unroll 4
    for (std::size_t k = 0; k < kPairs; ++k) bits[k] &= other.bits[k];
  }

  // Bits are summed in pairs, nibbles and bytes: the baseline x86 has no instruction for it.
  int size() const {
    Pair bytes = {};
#pragma GCC unroll 4
    for (Pair x : bits) {
      x -= (x >> 1) & 0x5555555555555555;
      x = (x & 0x3333333333333333) + ((x >> 2) & 0x3333333333333333);
      bytes += (x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f;
    }
    std::uint64_t sum = bytes[0] + bytes[1];
    sum = (sum & 0x00ff00ff00ff00ff) + ((sum >> 8) & 0x00ff00ff00ff00ff);
    return static_cast<int>(sum * 0x0001000100010001 >> 48);
  }

  Pair bits[kPairs];
};

// The data and the queries of one column as levels: the number of queries below each value.
void to_levels(const double* data, std::size_t n, const double* at, std::size_t m, Ranking& rows,
               Ranking& queries) {
  std::vector<double> sorted(at, at + m);
  std::sort(sorted.begin(), sorted.end());
  const auto fill = [&](const double* x, std::size_t count, Ranking& out) {
    out.levels = static_cast<std::int32_t>(m + 1);
    out.level.resize(count);
    for (std::size_t i = 0; i < count; ++i) {
      checkpoint_at(i);
      out.level[i] = std::lower_bound(sorted.begin(), sorted.end(), x[i]) - sorted.begin();
    }
  };
  fill(data, n, rows);
  fill(at, m, queries);
}

}  // namespace

std::vector<double> count_at_or_below(const std::vector<Ranking>& data,
                                      const std::vector<Ranking>& queries) {
  const std::size_t n = data[0].level.size(), m = queries[0].level.size();
  std::vector<double> counts(m);
  std::vector<RowSet> up_to, below(m);
  for (std::size_t first = 0; first < n; first += kBlockRows) {
    checkpoint();
    for (std::size_t j = 0; j < data.size(); ++j) {
      up_to.assign(data[j].levels, RowSet{});
      for (std::size_t i = first; i < std::min(n, first + kBlockRows); ++i) {
        up_to[data[j].level[i]].insert(i - first);
      }
      RowSet so_far = {};
      for (RowSet& rows : up_to) {
        so_far.unite(rows);
        rows = so_far;
      }
      const std::int32_t* level = queries[j].level.data();
      if (j == 0) {
        for (std::size_t q = 0; q < m; ++q) below[q] = up_to[level[q]];
      } else {
        for (std::size_t q = 0; q < m; ++q) below[q].intersect(up_to[level[q]]);
      }
    }
    for (std::size_t q = 0; q < m; ++q) counts[q] += below[q].size();
  }
  return counts;
}

void empirical_distribution(const double* data, std::size_t n, const double* at, std::size_t m,
                            std::size_t d, const Runtime& runtime, double* out) {
  constexpr std::size_t kChunk = 2560;
  parallel_for((m + kChunk - 1) / kChunk, runtime, [&](std::size_t task, int) {
    const std::size_t first = task * kChunk, count = std::min(kChunk, m - first);
    std::vector<Ranking> rows(d), queries(d);
    for (std::size_t j = 0; j < d; ++j) {
      to_levels(data + j * n, n, at + j * m + first, count, rows[j], queries[j]);
    }
    const std::vector<double> counts = count_at_or_below(rows, queries);
    for (std::size_t q = 0; q < count; ++q) out[first + q] = counts[q] / n;
  });
}

}  // namespace anatest
