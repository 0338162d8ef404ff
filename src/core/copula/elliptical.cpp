#include "core/copula/elliptical.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/copula/elliptical_box.h"
#include "core/copula/elliptical_distribution.h"
#include "core/copula/elliptical_fit.h"
#include "core/numeric/parallel.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// A correlation matrix from the Wishart law, by Bartlett's decomposition.
SquareMatrix draw_correlation(const SquareMatrix& factor, double rows, RandomStream& stream) {
  const std::size_t d = factor.size();
  SquareMatrix product(d);
  for (std::size_t k = 0; k < d; ++k) {
    for (std::size_t j = 0; j <= k; ++j) {
      const double entry =
          j < k ? stream.normal() : std::sqrt(2 * stream.gamma(std::max(rows - k, 1.0) / 2));
      for (std::size_t i = k; i < d; ++i) product(i, j) += factor(i, k) * entry;
    }
  }
  const SquareMatrix scatter = times_transpose(product);
  SquareMatrix correlation(d);
  for (std::size_t i = 0; i < d; ++i) {
    for (std::size_t j = 0; j < d; ++j) {
      correlation(i, j) = scatter(i, j) / std::sqrt(scatter(i, i) * scatter(j, j));
    }
  }
  return correlation;
}

}  // namespace

Elliptical::Elliptical(SquareMatrix correlation, double df, Uncertainty uncertainty)
    : correlation_(std::move(correlation)),
      factor_(cholesky(correlation_)),
      df_(df),
      uncertainty_(std::move(uncertainty)) {}

double Elliptical::latent(double score) const {
  return std::isinf(df_) ? score : student_from_score(score, df_);
}

std::size_t Elliptical::normals_needed() const { return dimension() + (std::isinf(df_) ? 0 : 1); }

TileVisitor Elliptical::normals_to_latent() const { return sampler(Interpolant::kScoreGrid, 1e-9); }

TileVisitor Elliptical::normals_to_order() const { return sampler(kRoughGrid, kRoughTolerance); }

TileVisitor Elliptical::sampler(const Interpolant::Grid& grid, double tolerance) const {
  const auto correlate = [this](const Tile& tile) {
    // From the last column back, as each needs only those before it.
    for (std::size_t j = dimension(); j-- > 0;) {
      kernels().combine(factor_.row(j), j + 1, tile.values, kTileRows, kTileRows, tile.column(j));
    }
  };
  if (std::isinf(df_)) return correlate;

  // The extra normal becomes sqrt(df / chi-square).
  const Interpolant stretch(
      [df = df_](double z) { return std::sqrt(df / 2 / gamma_from_score(z, df / 2)); }, grid,
      tolerance);
  return [this, correlate, stretch](const Tile& tile) {
    correlate(tile);
    double* factor = tile.column(dimension());
    stretch.apply(factor, kTileRows, factor);
    for (std::size_t j = 0; j < dimension(); ++j) {
      kernels().multiply(factor, kTileRows, tile.column(j));
    }
  };
}

TileVisitor Elliptical::latent_to_scores() const {
  if (std::isinf(df_)) return Copula::latent_to_scores();
  const Interpolant to_score([df = df_](double t) { return student_score(t, df); }, {-32, 32, 384});
  return [this, to_score](const Tile& tile) {
    to_score.apply(tile.values, dimension() * kTileRows, tile.values);
  };
}

Estimate Elliptical::probability(const Box& box, const Effort& effort) const {
  return elliptical_box_probability(correlation_, df_, box, effort);
}

std::unique_ptr<Copula> Elliptical::draw(RandomStream& stream) const {
  if (uncertainty_.rows == 0) return std::make_unique<Elliptical>(*this);
  double df = df_, rest = stream.uniform();
  for (std::size_t k = 0; k < uncertainty_.df.size() && rest > 0; ++k) {
    df = uncertainty_.df[k];
    rest -= uncertainty_.weight[k];
  }
  // A correlation from Kendall's tau varies more than the Wishart law says: by a factor of up to
  // 1.2 for normal data, and more with heavy tails.
  const double rows = uncertainty_.rows / (1.2 + 1 / df);
  return std::make_unique<Elliptical>(draw_correlation(factor_, rows, stream), df, Uncertainty());
}

std::vector<double> Elliptical::log_density(const Columns& scores) const {
  Columns values = scores;
  for (std::size_t j = 0; j < dimension(); ++j) {
    for (std::size_t i = 0; i < scores.rows(); ++i) {
      checkpoint_at(i);
      values[j][i] = latent(scores[j][i]);
    }
  }
  return elliptical_log_density(values, factor_, df_);
}

double Elliptical::distribution(const std::vector<double>& scores) const {
  constexpr std::size_t kMostByQuadrature = 3;
  Box box;
  std::vector<std::size_t> bounded;
  std::vector<double> upper;
  for (std::size_t j = 0; j < dimension(); ++j) {
    if (scores[j] == -kInfinity) return 0;
    box.push_back({-kInfinity, latent(scores[j])});
    if (box[j].upper == kInfinity) continue;
    bounded.push_back(j);
    upper.push_back(box[j].upper);
  }
  SquareMatrix part(bounded.size());
  for (std::size_t i = 0; i < bounded.size(); ++i) {
    for (std::size_t j = 0; j < bounded.size(); ++j) {
      part(i, j) = correlation_(bounded[i], bounded[j]);
    }
  }
  const SquareMatrix factor = cholesky(part);
  bool regular = !bounded.empty() && bounded.size() <= kMostByQuadrature;
  for (std::size_t j = 0; j < bounded.size(); ++j) regular = regular && factor(j, j) > 1e-5;
  return regular ? elliptical_orthant(part, df_, upper)
                 : probability(box, {8, 512, 2e-5, 0, 1}).value;
}

Columns student_latent(Columns scores, double df) {
  if (std::isinf(df)) return scores;
  const Interpolant to_latent([df](double z) { return student_from_score(z, df); }, {-6, 6, 12},
                              1e-6);
  for (std::size_t j = 0; j < scores.count(); ++j) {
    to_latent.apply(scores[j], scores.rows(), scores[j]);
  }
  return scores;
}

std::vector<double> elliptical_log_density(const Columns& latent, const SquareMatrix& factor,
                                           double df) {
  const std::size_t d = latent.count();
  const bool normal = std::isinf(df);
  const double constant = normal ? 0
                                 : log_gamma((df + d) / 2) + (d - 1.0) * log_gamma(df / 2) -
                                       d * log_gamma((df + 1) / 2);
  std::vector<double> result = elliptical_log_kernel(latent, factor, df);
  for (std::size_t i = 0; i < latent.rows(); ++i) {
    result[i] += constant;
    for (std::size_t j = 0; j < d; ++j) {
      const double square = latent[j][i] * latent[j][i];
      result[i] += normal ? square / 2 : (df + 1) / 2 * std::log1p(square / df);
    }
  }
  return result;
}

}  // namespace anatest
