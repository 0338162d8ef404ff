#include "core/copula/ranks.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>
#include <cstring>
#include <utility>

#include "core/numeric/parallel.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// How many of the levels added so far lie below a given one. It is a tree of fixed depth in which
// each node holds the running sums of its sixteen children: unlike Fenwick's, it never branches on
// the data, and an addition is a few vector instructions.
class LevelCounts {
 public:
  explicit LevelCounts(std::int32_t levels) {
    for (std::size_t size = levels + 1; size > 1 || tiers_.empty(); size = (size - 1) / kFan + 1) {
      tiers_.emplace_back(size / kFan * kFan + kFan);
    }
  }

  void add(std::size_t level) {
    static constexpr std::int32_t kStep[2 * kFan] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                                                     0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1,
                                                     1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    for (std::vector<std::int32_t>& tier : tiers_) {
      std::int32_t* node = &tier[level / kFan * kFan];
      const std::int32_t* step = kStep + kFan - 1 - level % kFan;
#pragma GCC unroll 4
      for (std::size_t k = 0; k < kFan; k += 4) {
        Four sum, addend;
        std::memcpy(&sum, node + k, sizeof sum);
        std::memcpy(&addend, step + k, sizeof addend);
        sum += addend;
        std::memcpy(node + k, &sum, sizeof sum);
      }
      level /= kFan;
    }
  }

  std::int64_t below(std::size_t level) const {
    std::int64_t sum = 0;
    for (const std::vector<std::int32_t>& tier : tiers_) {
      sum += tier[level];
      level /= kFan;
    }
    return sum;
  }

 private:
  using Four = std::int32_t __attribute__((vector_size(16)));
  static constexpr std::size_t kFan = 16;
  std::vector<std::vector<std::int32_t>> tiers_;
};

bool has_ties(const Ranking& x) { return static_cast<std::size_t>(x.levels) < x.order.size(); }

// Calls visit(first, last) for each run of equal values in the order.
template <class Visit>
void for_each_tie(const Ranking& x, const Visit& visit) {
  for (std::size_t first = 0, last = 0; first < x.order.size(); first = last) {
    while (last < x.order.size() && x.level[x.order[last]] == x.level[x.order[first]]) ++last;
    visit(first, last);
  }
}

}  // namespace

Ranking::Ranking(const double* x, std::size_t n) : level(n, kMissing) {
  using Entry = std::pair<double, std::int32_t>;
  std::vector<Entry> entries;
  entries.reserve(n);
  for (std::size_t i = 0; i < n; ++i) {
    if (!std::isnan(x[i])) entries.emplace_back(x[i], static_cast<std::int32_t>(i));
  }
  boost::sort::pdqsort_branchless(entries.begin(), entries.end(),
                                  [](const Entry& a, const Entry& b) { return a.first < b.first; });
  order.reserve(entries.size());
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (k == 0 || entries[k].first != entries[k - 1].first) ++levels;
    order.push_back(entries[k].second);
    level[entries[k].second] = levels - 1;
  }
}

void pseudo_observations(const Ranking& ranking, double* out) {
  for_each_tie(ranking, [&](std::size_t first, std::size_t last) {
    const double u = (first + last + 1) / 2.0 / (ranking.order.size() + 1.0);
    for (std::size_t k = first; k < last; ++k) out[ranking.order[k]] = u;
  });
}

double kendall_tau(const Ranking& x, const Ranking& y) {
  checkpoint();
  // Gathered first, so that the counting never waits for memory.
  std::vector<std::int32_t> own(x.order.size()), other(x.order.size());
  std::size_t n = 0;
  for (const std::int32_t row : x.order) {
    own[n] = has_ties(x) ? x.level[row] : row;
    other[n] = y.level[row];
    n += y.level[row] != Ranking::kMissing;
  }

  LevelCounts seen(y.levels);
  std::int64_t balance = 0, untied_x = 0;
  for (std::size_t first = 0, last = 0; first < n; first = last) {
    // The rows of a tie in x are all compared with the earlier ones before any is added.
    for (; last < n && own[last] == own[first]; ++last) {
      const std::int64_t below = seen.below(other[last]);
      balance += below + (has_ties(y) ? seen.below(other[last] + 1) : below) - std::int64_t(first);
    }
    untied_x += first * (last - first);
    for (std::size_t k = first; k < last; ++k) seen.add(other[k]);
  }
  std::int64_t untied_y = n * (n - 1) / 2;
  for (std::int32_t level = 0; has_ties(y) && level < y.levels; ++level) {
    const std::int64_t tied = seen.below(level + 1) - seen.below(level);
    untied_y -= tied * (tied - 1) / 2;
  }
  if (untied_x == 0 || untied_y == 0) return kNaN;
  return balance / std::sqrt(static_cast<double>(untied_x) * static_cast<double>(untied_y));
}

std::vector<double> rows_at_or_below(const Ranking& x, const Ranking& y) {
  LevelCounts seen(y.levels);
  std::vector<double> counts(x.level.size());
  for_each_tie(x, [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) seen.add(y.level[x.order[k]]);
    for (std::size_t k = first; k < last; ++k) {
      counts[x.order[k]] = seen.below(y.level[x.order[k]] + 1);
    }
  });
  return counts;
}

std::vector<Ranking> rank_columns(const double* data, std::size_t n, std::size_t d,
                                  const Runtime& runtime) {
  std::vector<Ranking> rankings(d);
  parallel_for(d, runtime, [&](std::size_t j, int) { rankings[j] = Ranking(data + j * n, n); });
  return rankings;
}

SquareMatrix kendall_matrix(const std::vector<Ranking>& rankings, const Runtime& runtime) {
  const std::size_t d = rankings.size();
  SquareMatrix tau(d);
  parallel_for(d * d, runtime, [&](std::size_t cell, int) {
    const std::size_t i = cell / d, j = cell % d;
    if (i == j) tau(i, i) = 1;
    if (i < j) tau(i, j) = tau(j, i) = kendall_tau(rankings[i], rankings[j]);
  });
  return tau;
}

}  // namespace anatest
