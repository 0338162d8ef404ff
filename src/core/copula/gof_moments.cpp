// The quick check that every fit makes of itself.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/copula/gof.h"

#include "core/numeric/parallel.h"

namespace anatest {
namespace {

using Moments = std::array<double, kCheckedMoments>;

// A pair is measured along its diagonal, a, and across it, b, each in its own deviations: so the
// moments have the same scale at any correlation, and hardly depend on its estimate. They see a
// wrong correlation, a fan, a bend, a skew across the diagonal, heavy joint tails and a twist.
// The clipping keeps them near normal under heavy tails.
Moments pair_moments(const Columns& scores, const SquareMatrix& scatter, std::size_t i,
                     std::size_t j, double sign) {
  constexpr double kClip = 2.5;
  const double level = scatter(i, i) + scatter(j, j), shared = 2 * sign * scatter(i, j);
  const double along = 1 / std::sqrt(std::max(level + shared, 1e-9));
  const double across = 1 / std::sqrt(std::max(level - shared, 1e-9));
  const double *x = scores[i], *y = scores[j];
  double fan = 0, bend = 0, skew = 0, tails = 0, kurtosis = 0, twist = 0;
  for (std::size_t row = 0; row < scores.rows(); ++row) {
    const double a = std::min(std::max(along * (x[row] + sign * y[row]), -kClip), kClip);
    const double b = std::min(std::max(across * (x[row] - sign * y[row]), -kClip), kClip);
    const double ab = a * b, bb = b * b;
    fan += a * bb;
    bend += a * ab;
    skew += b * bb;
    tails += ab * ab;
    kurtosis += bb * bb;
    twist += ab * bb;
  }
  return {std::log(across / along), fan, bend, skew, tails, kurtosis, twist};
}

// Of the first sample's moments, which begin at `offset`, from those of the others.
double squared_distance(const std::vector<std::vector<double>>& samples, std::size_t offset) {
  // Some moments are nearly tied by the normal margins, and what is left of them is far from
  // normal.
  constexpr double kRidge = 1.05;
  Columns deviations(samples.size() - 1, kCheckedMoments);
  Moments gap;
  for (std::size_t m = 0; m < kCheckedMoments; ++m) {
    double mean = 0;
    for (std::size_t k = 1; k < samples.size(); ++k) mean += samples[k][offset + m];
    mean /= deviations.rows();
    for (std::size_t k = 1; k < samples.size(); ++k) {
      deviations[m][k - 1] = samples[k][offset + m] - mean;
    }
    gap[m] = samples[0][offset + m] - mean;
  }
  SquareMatrix covariance = deviations.scatter();
  for (std::size_t m = 0; m < kCheckedMoments; ++m) covariance(m, m) *= kRidge;
  solve_lower(cholesky(covariance), gap.data());
  double sum = 0;
  for (const double value : gap) sum += value * value;
  return sum;
}

}  // namespace

SquareMatrix pairwise_misfit(const RankSample& observed, const Copula& copula,
                             std::size_t replicates, const Runtime& runtime) {
  constexpr std::uint64_t kSeed = 3;
  const std::size_t d = observed.dimension();
  const SquareMatrix seen = observed.look_up(observed.score_table()).scatter();
  const Statistic moments = [&](const RankSample& sample) {
    const Columns scores = sample.look_up(sample.score_table());
    const SquareMatrix scatter = scores.scatter();
    std::vector<double> all;
    for (std::size_t j = 1; j < d; ++j) {
      checkpoint();
      for (std::size_t i = 0; i < j; ++i) {
        const Moments pair = pair_moments(scores, scatter, i, j, seen(i, j) < 0 ? -1 : 1);
        all.insert(all.end(), pair.begin(), pair.end());
      }
    }
    return all;
  };
  const auto samples = bootstrap(observed, copula, moments, replicates, kSeed, runtime);

  SquareMatrix result(d);
  for (std::size_t j = 1, offset = 0; j < d; ++j) {
    for (std::size_t i = 0; i < j; ++i, offset += kCheckedMoments) {
      result(i, j) = result(j, i) = squared_distance(samples, offset);
    }
  }
  return result;
}

}  // namespace anatest
