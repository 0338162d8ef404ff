#include "core/copula/elliptical_fit.h"

#include <cmath>
#include <numeric>

namespace anatest {
namespace {

// The scatter of the rows, each weighted by the expected precision of its normal mixture.
SquareMatrix weighted_scatter(Columns latent, const SquareMatrix& factor, double df) {
  if (std::isinf(df)) return latent.scatter();
  Columns white = latent;
  white.whiten(factor);
  std::vector<double> weight = white.squared_lengths();
  for (double& value : weight) value = std::sqrt((df + latent.count()) / (df + value));
  for (std::size_t j = 0; j < latent.count(); ++j) {
    kernels().multiply(weight.data(), latent.stride(), latent[j]);
  }
  return latent.scatter();
}

// Under the constraint of a unit diagonal the likelihood is stationary where R = S + R M R, with
// the diagonal matrix M of Lagrange's multipliers. This is the right-hand side.
SquareMatrix constrained_target(SquareMatrix scatter, const SquareMatrix& r) {
  const std::size_t d = r.size();
  SquareMatrix squares(d);
  std::vector<double> multiplier(d);
  for (std::size_t i = 0; i < d; ++i) {
    multiplier[i] = 1 - scatter(i, i);
    for (std::size_t j = 0; j < d; ++j) squares(i, j) = r(i, j) * r(i, j);
  }
  const SquareMatrix factor = cholesky(squares);
  solve_lower(factor, multiplier.data());
  solve_upper(factor, multiplier.data());
  for (std::size_t i = 0; i < d; ++i) {
    for (std::size_t j = 0; j < d; ++j) {
      for (std::size_t k = 0; k < d; ++k) scatter(i, j) += r(i, k) * r(j, k) * multiplier[k];
    }
  }
  return scatter;
}

double height(const Columns& latent, const SquareMatrix& correlation, double df) {
  const SquareMatrix factor = cholesky(correlation);
  for (std::size_t j = 0; j < factor.size(); ++j) {
    if (factor(j, j) == 0) return -HUGE_VAL;
  }
  const std::vector<double> rows = elliptical_log_kernel(latent, factor, df);
  return std::accumulate(rows.begin(), rows.end(), 0.0);
}

}  // namespace

std::vector<double> elliptical_log_kernel(Columns latent, const SquareMatrix& factor, double df) {
  latent.whiten(factor);
  std::vector<double> result = latent.squared_lengths();
  double slope = -0.5, constant = 0;
  if (!std::isinf(df)) {
    for (double& value : result) value = std::log1p(value / df);
    slope = -(df + latent.count()) / 2;
  }
  for (std::size_t j = 0; j < factor.size(); ++j) {
    if (factor(j, j) > 0) constant -= std::log(factor(j, j));
  }
  result.resize(latent.rows());
  for (double& value : result) value = constant + slope * value;
  return result;
}

SquareMatrix likeliest_correlation(const Columns& latent, SquareMatrix correlation, double df,
                                   const Runtime& runtime) {
  constexpr int kMostSteps = 200, kMostHalvings = 20;
  const std::size_t d = correlation.size();
  double best = height(latent, correlation, df), gain = 1;
  for (int step = 0; step < kMostSteps && gain > 1e-9; ++step) {
    if (runtime.poll) runtime.poll(static_cast<double>(step) / kMostSteps);
    SquareMatrix trial =
        constrained_target(weighted_scatter(latent, cholesky(correlation), df), correlation);
    for (std::size_t i = 0; i < d; ++i) trial(i, i) = 1;
    for (int halving = 0; halving < kMostHalvings; ++halving) {
      gain = height(latent, trial, df) - best;
      if (gain > 0) break;
      for (std::size_t i = 0; i < d; ++i) {
        for (std::size_t j = 0; j < d; ++j) trial(i, j) = (trial(i, j) + correlation(i, j)) / 2;
      }
    }
    if (gain > 0) {
      correlation = trial;
      best += gain;
    }
  }
  return correlation;
}

}  // namespace anatest
