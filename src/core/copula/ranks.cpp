#include "core/copula/ranks.h"

#include <algorithm>
#include <boost/sort/pdqsort/pdqsort.hpp>
#include <cmath>
#include <utility>

#include "core/numeric/special.h"

namespace anatest {
namespace {

// Counts of levels with their running sums (Fenwick's tree).
class LevelCounts {
 public:
  explicit LevelCounts(std::int32_t levels) : tree_(levels + 1), own_(levels) {}

  void add(std::int32_t level) {
    ++own_[level];
    for (std::size_t k = level + 1; k < tree_.size(); k += k & (~k + 1)) ++tree_[k];
  }
  std::int64_t at(std::int32_t level) const { return own_[level]; }
  std::int64_t below(std::int32_t level) const {
    std::int64_t sum = 0;
    for (std::int32_t k = level; k > 0; k &= k - 1) sum += tree_[k];
    return sum;
  }

 private:
  std::vector<std::int32_t> tree_, own_;
};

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
  LevelCounts seen(y.levels);
  std::int64_t rows = 0, balance = 0, untied_x = 0, untied_y = 0;
  for_each_tie(x, [&](std::size_t first, std::size_t last) {
    // The rows of a tie in x are all compared with the earlier ones before any is added.
    for (std::size_t k = first; k < last; ++k) {
      const std::int32_t level = y.level[x.order[k]];
      if (level == Ranking::kMissing) continue;
      balance += 2 * seen.below(level) + seen.at(level) - rows;
      untied_x += rows;
    }
    for (std::size_t k = first; k < last; ++k) {
      const std::int32_t level = y.level[x.order[k]];
      if (level == Ranking::kMissing) continue;
      untied_y += rows++ - seen.at(level);
      seen.add(level);
    }
  });
  if (untied_x == 0 || untied_y == 0) return kNaN;
  return balance / std::sqrt(static_cast<double>(untied_x) * static_cast<double>(untied_y));
}

SquareMatrix kendall_matrix(const double* data, std::size_t n, std::size_t d,
                            const Runtime& runtime) {
  std::vector<Ranking> rankings(d);
  parallel_for(d, runtime, [&](std::size_t j, int) { rankings[j] = Ranking(data + j * n, n); });
  SquareMatrix tau(d);
  parallel_for(d * d, runtime, [&](std::size_t cell, int) {
    const std::size_t i = cell / d, j = cell % d;
    if (i == j) tau(i, i) = 1;
    if (i < j) tau(i, j) = tau(j, i) = kendall_tau(rankings[i], rankings[j]);
  });
  return tau;
}

}  // namespace anatest
