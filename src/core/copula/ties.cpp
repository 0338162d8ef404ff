#include "core/copula/ties.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/sobol.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// With fewer tied pairs than this, tau-b is off by a tenth of its error at 1,000 rows.
constexpr double kLeastTiedShare = 0.004;

// The normal scores at which a column steps from one level to the next.
struct Steps {
  explicit Steps(const Ranking& column) {
    std::vector<double> counts(column.levels);
    for (const std::int32_t row : column.order) ++counts[column.level[row]];
    const double n = column.order.size();
    double below = 0;
    for (const double count : counts) {
      if (below > 0) scores.push_back(score_of_tails(below / n, (n - below) / n));
      below += count;
      tied_share += count * (count - 1) / (n * (n - 1));
    }
  }

  double level(double z) const {
    return std::upper_bound(scores.begin(), scores.end(), z) - scores.begin();
  }

  std::vector<double> scores;
  double tied_share = 0;
};

// An even sample of two independent normals. It is its own mirror image in each, so that negating a
// column negates the result.
struct NormalPairs {
  NormalPairs() {
    constexpr std::size_t kQuadrant = 256;
    double u[kQuadrant], v[kQuadrant];
    sobol_column(0, 0x6a09e667, 0, kQuadrant, u);
    sobol_column(1, 0xbb67ae85, 0, kQuadrant, v);
    for (std::size_t i = 0; i < 4 * kQuadrant; ++i) {
      x.push_back((i % 2 == 0 ? 1 : -1) * normal_quantile(u[i / 4] / 2));
      y.push_back((i % 4 < 2 ? 1 : -1) * normal_quantile(v[i / 4] / 2));
    }
  }

  std::vector<double> x, y;
};

double untie(const Steps& first, const Steps& second, double tau_b) {
  static const NormalPairs normals;
  const std::size_t n = normals.x.size();
  std::vector<double> levels(n);
  for (std::size_t i = 0; i < n; ++i) levels[i] = first.level(normals.x[i]);
  const Ranking x(levels.data(), n);
  const auto tied_tau = [&](double tau) {
    const double along = std::sin(kPi / 2 * tau), across = std::cos(kPi / 2 * tau);
    for (std::size_t i = 0; i < n; ++i) {
      levels[i] = second.level(along * normals.x[i] + across * normals.y[i]);
    }
    return kendall_tau(x, Ranking(levels.data(), n));
  };
  // The relation is nearly a proportion.
  double tau = tau_b;
  for (int round = 0; round < 3; ++round) {
    const double ratio = tau_b / tied_tau(tau);
    if (!(ratio > 0 && std::isfinite(ratio))) break;
    tau = std::clamp(tau * std::clamp(ratio, 0.5, 2.0), -0.99, 0.99);
  }
  return tau;
}

}  // namespace

SquareMatrix tau_before_ties(const std::vector<Ranking>& columns, SquareMatrix tau_b,
                             const Runtime& runtime) {
  const std::vector<Steps> steps(columns.begin(), columns.end());
  const std::size_t d = columns.size();
  parallel_for(d * d, runtime, [&](std::size_t cell, int) {
    const std::size_t i = cell / d, j = cell % d;
    if (i >= j || !(std::abs(tau_b(i, j)) < 0.99)) return;
    if (steps[i].tied_share + steps[j].tied_share < kLeastTiedShare) return;
    tau_b(i, j) = tau_b(j, i) = untie(steps[i], steps[j], tau_b(i, j));
  });
  return tau_b;
}

}  // namespace anatest
