// The bivariate generalised Pareto law of type II: the law of two excesses, given that at least one
// is positive.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/numeric/parallel.h"
#include "core/tail/dependence.h"
#include "core/tail/gpd.h"

namespace anatest {

using Pair = std::array<double, 2>;

// A variable passes its threshold at `rate`, and its threshold plus x at rate x exp(-hazard(x)).
// Only the ratio of the two rates matters to the law.
struct TailMargin {
  Gpd gpd;
  double rate;

  double rate_beyond(double x) const { return rate * std::exp(-gpd.hazard(x)); }
};

// The log-likelihood and its gradient in: log scale and shape of each margin, the log of the ratio
// of the rates, and the parameters of the dependence.
constexpr std::size_t kBgpd2Parameters = 7;
struct Bgpd2Score {
  double value = 0;
  std::array<double, kBgpd2Parameters> gradient{};
};

// The sum over observations, and the sum of the outer products of their gradients.
struct Bgpd2Likelihood : Bgpd2Score {
  std::array<double, kBgpd2Parameters * kBgpd2Parameters> outer{};
};

class Bgpd2 {
 public:
  Bgpd2(const std::array<TailMargin, 2>& margins, DependencePair dependence);

  double cdf(const Pair& x) const;
  double complement(const Pair& x) const;  // 1 - cdf, with its digits.

  // With `censored`, of an excess that is not positive only that fact is used.
  Bgpd2Score score(const Pair& x, bool censored) const;

  // `columns` holds the first excess of every observation, then the second.
  Bgpd2Likelihood likelihood(const double* columns, std::size_t count, bool censored,
                             bool with_outer, const Runtime& runtime) const;
  void sample(std::size_t count, std::uint64_t seed, const Runtime& runtime, double* columns) const;

 private:
  std::array<TailMargin, 2> margins_;
  DependencePair dependence_;
  Pair log_rate_, log_scale_;
  Sloped log_total_;  // Of V at the thresholds; by_r is in the log of the ratio of the rates.
};

}  // namespace anatest
