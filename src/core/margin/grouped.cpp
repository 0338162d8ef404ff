#include "core/margin/grouped.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr double kExtremeRows = 4;    // At each end, these rows are resolved one by one.
constexpr double kCellGrowth = 0.6;   // A cell holds this share of the rows beyond it,
constexpr double kLargestCell = 0.1;  // but no more than this share of all.

double stretched(double z, double bend) {
  const double excess = z - BentLaw::kBendStart;
  return excess > 0 && bend > 0 ? z + bend * excess * excess : z;
}

double unstretched(double u, double bend) {
  const double excess = u - BentLaw::kBendStart;
  if (!(excess > 0) || std::isinf(u)) return u;
  return BentLaw::kBendStart + 2 * excess / (1 + std::sqrt(1 + 4 * bend * excess));
}

double log_mass(double lower, double upper) {
  const double mass = normal_mass(lower, upper);
  if (mass > 1e-300) return std::log(mass);
  return lower < upper ? truncated_normal(lower, upper).log_mass : -kInfinity;
}

// Half the width of the cell of value k: its rounding, or else a small part of its nearest gap.
double half_width(const SortedColumn& column, std::size_t k) {
  const std::vector<double>& v = column.values;
  const auto least_gap = [&](std::size_t reach) {
    double gap = kInfinity;
    const std::size_t last = std::min(k + reach, v.size() - 1);
    for (std::size_t i = k - std::min(k, reach); i < last; ++i)
      gap = std::min(gap, v[i + 1] - v[i]);
    return gap;
  };
  const bool rounded = v.size() < 0.8 * column.rows;
  return std::max(0.05 * least_gap(1), rounded ? 0.5 * least_gap(30) : 0.0);
}

}  // namespace

double BentLaw::score(double x) const {
  return bend > 0 ? unstretched(law.score(x), bend) : stretched(law.score(x), -bend);
}

double BentLaw::quantile(double z) const {
  return law.quantile(bend < 0 ? unstretched(z, -bend) : stretched(z, bend));
}

SortedColumn::SortedColumn(const double* x, std::size_t n) : rows(n) {
  std::vector<double> sorted(x, x + n);
  std::sort(sorted.begin(), sorted.end());
  centre = sorted[(n - 1) / 2] / 2 + sorted[n / 2] / 2;
  spread = 0;
  for (const double value : sorted) spread += std::abs(value - centre) / rows;
  for (const double value : sorted) {
    const double standard = (value - centre) / spread;
    if (values.empty() || standard != values.back()) {
      values.push_back(standard);
      counts.push_back(0);
    }
    ++counts.back();
  }
}

SortedColumn SortedColumn::mirrored() const {
  SortedColumn mirror = *this;
  mirror.centre = -centre;
  std::transform(values.rbegin(), values.rend(), mirror.values.begin(), std::negate<>());
  std::reverse(mirror.counts.begin(), mirror.counts.end());
  return mirror;
}

double SortedColumn::quantile(double p) const {
  double rest = p * rows - counts[0] / 2;
  for (std::size_t k = 0; k + 1 < values.size(); ++k) {
    const double step = (counts[k] + counts[k + 1]) / 2;
    if (rest < step) return values[k] + std::max(rest, 0.0) / step * (values[k + 1] - values[k]);
    rest -= step;
  }
  return values.back();
}

// Built from the top down, then turned round.
GroupedColumn::GroupedColumn(const SortedColumn& column, double share, Detail detail) {
  const std::vector<double>& v = column.values;
  const auto close_cell = [this](double edge, double count) {
    edges_.push_back(edge);
    counts_.push_back(count);
  };
  const double largest = std::min(kLargestCell, share / 5) * column.rows;
  double above = 0, held = 0;  // The rows in closed cells, and in the open one.
  for (std::size_t k = v.size(); k-- > 0 && above < share * column.rows - 1e-6;) {
    const double below = column.rows - above - held - column.counts[k];
    const bool extreme = (detail != Detail::kCoarse && above + held < kExtremeRows) ||
                         (detail == Detail::kBothExtremes && below < kExtremeRows);
    if (extreme) {
      const double half = half_width(column, k);
      close_cell(edges_.empty() ? v[k] + half : std::min(v[k] + half, edges_.back()), held);
      close_cell(v[k] - half, column.counts[k]);
      above += held + column.counts[k];
      held = 0;
      continue;
    }
    held += column.counts[k];
    const double wanted = std::min(largest, kCellGrowth * std::min(above, below));
    const bool full = held >= std::max(wanted, kExtremeRows) - 1e-6;
    if (k > 0 && (full || above + held >= share * column.rows - 1e-6)) {
      close_cell((v[k] + v[k - 1]) / 2, held);
      above += held;
      held = 0;
    }
  }
  counts_.push_back(column.rows - above);
  std::reverse(edges_.begin(), edges_.end());
  std::reverse(counts_.begin(), counts_.end());
}

double GroupedColumn::log_likelihood(const BentLaw& law) const {
  double sum = 0, lower = -kInfinity;
  for (std::size_t k = 0; k < counts_.size(); ++k) {
    const double upper = k < edges_.size() ? law.score(edges_[k]) : kInfinity;
    if (counts_[k] > 0) sum += counts_[k] * log_mass(lower, upper);
    if (!std::isfinite(sum)) return -kInfinity;
    lower = upper;
  }
  return sum;
}

double GroupedColumn::deviance(const BentLaw& law) const {
  const double rows = std::accumulate(counts_.begin(), counts_.end(), 0.0);
  double best = 0;
  for (const double count : counts_) best += count > 0 ? count * std::log(count / rows) : 0;
  return 2 * (best - log_likelihood(law));
}

}  // namespace anatest
