#include "core/adaptive/tune.h"

#include <algorithm>
#include <cmath>

#include "core/adaptive/surface.h"
#include "core/numeric/optimise.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr double kLeastNoise = 1e-10;  // Keeps the correlations well enough conditioned.
constexpr int kMostSweeps = 30;
constexpr double kDamping = 0.5;

// Flat within [lower, upper], and a normal law of unit deviation beyond.
double soft_bounds(double x, double lower, double upper, double& slope) {
  const double excess = x - std::clamp(x, lower, upper);
  slope += excess;
  return excess * excess / 2;
}

// Adds to each gradient the sum over pairs of `pull` times the slope of their correlation in the
// log of that relevance, which is -(1 + r) exp(-r) / 3 times their squared distance along it.
void add_relevance_slopes(const Matrix& points, const Matrix& pull, double* gradient) {
  const Matrix rows = points.transpose();
  Eigen::ArrayXd distance(round_up_to_batch(points.cols())), decay(distance.size());
  for (Index j = 1; j < points.cols(); ++j) {
    const auto gap = [&](Index k) { return (rows.col(k).head(j).array() - rows(j, k)).square(); };
    distance.setZero();
    for (Index k = 0; k < rows.cols(); ++k) distance.head(j) += gap(k);
    distance.head(j) = -distance.head(j).sqrt();
    kernels().exp(distance.data(), round_up_to_batch(j), decay.data());
    decay.head(j) *= (distance.head(j) - 1) / 3 * pull.col(j).head(j).array();
    for (Index k = 0; k < rows.cols(); ++k) gradient[k] += (decay.head(j) * gap(k)).sum();
  }
}

Conditioned condition_on(const MatrixView& points, const MatrixView& design, const VectorView& y,
                         const VectorView& noise, const VectorView& prior, const Runtime& runtime) {
  const Matrix factor = factor_runs(points, noise, runtime);
  return condition(factor, solve_transposed(factor, design, runtime),
                   solve_transposed(factor, y, runtime), prior, runtime);
}

}  // namespace

double noise_of_log(double log_noise) { return kLeastNoise + std::exp(log_noise); }

double kernel_cost(const MatrixView& points, const MatrixView& design, const VectorView& y,
                   const double* logs, double* gradient) {
  const Runtime runtime;
  const Index n = y.size(), d = points.rows();
  if (!(Eigen::Map<const Vector>(logs, d + 1).cwiseAbs().maxCoeff() < 40)) return kInfinity;
  const Vector relevance = Eigen::Map<const Vector>(logs, d).array().exp();
  const Matrix scaled = relevance.asDiagonal() * points;
  const Matrix factor = factor_runs(scaled, Vector::Constant(n, noise_of_log(logs[d])), runtime);
  const Matrix white = solve_transposed(factor, design, runtime);
  Matrix trend = cross_product(white, runtime);
  trend.diagonal() *= 1 + 1e-12;
  factorise(trend, 1e-300, runtime);

  // P = K^-1 - K^-1 D (D'K^-1 D)^-1 D'K^-1 takes values to the weights of their residuals.
  const Matrix inverse = invert_transposed(factor, runtime);
  const Matrix of_trend = solve_transposed(trend, cross_product(white, inverse, runtime), runtime);
  Matrix pull = cross_product(inverse, runtime) - cross_product(of_trend, runtime);
  const Vector residual = trend_residuals(white, solve_transposed(factor, y, runtime), {}, runtime);
  const Vector weight = solve_factor(factor, residual);
  const auto free = static_cast<double>(n - design.cols());
  const double variance = residual.squaredNorm() / free + 1e-30;
  for (Index j = 0; j < n; ++j) pull.col(j) -= weight[j] / variance * weight;

  double cost = free / 2 * std::log(variance) + factor.diagonal().array().log().sum() +
                trend.diagonal().array().log().sum();
  std::fill_n(gradient, d, 0.0);
  add_relevance_slopes(scaled, pull, gradient);
  gradient[d] = pull.trace() * std::exp(logs[d]) / 2;
  for (Index k = 0; k < d; ++k) cost += soft_bounds(logs[k], -6, 0, gradient[k]);
  return cost + soft_bounds(logs[d], std::log(kLeastNoise), 3, gradient[d]);
}

std::vector<double> tune_kernel(const MatrixView& points, const MatrixView& design,
                                const VectorView& y, const std::vector<double>& logs,
                                const Runtime& runtime) {
  // The search stops by the share that a step gains, so the cost is kept near a known size.
  constexpr double kSize = 1e4;
  double offset = kNaN;
  const Objective objective = [&](const double* x, double* gradient) {
    if (runtime.poll) runtime.poll(0);
    const double cost = kernel_cost(points, design, y, x, gradient);
    if (std::isnan(offset)) offset = kSize - cost;
    return cost + offset;
  };
  return minimise(objective, logs, {40, 0.1, 0.03 / kSize}).x;
}

Sites label_sites(const MatrixView& points, const MatrixView& design, const VectorView& prior,
                  const VectorView& label, double noise, const Runtime& runtime) {
  const double widest = 1e4 * (1 + prior.maxCoeff() + noise);
  Sites sites = {label, Vector::Constant(label.size(), 1 + noise), -kInfinity};
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    if (runtime.poll) runtime.poll(0);
    const Conditioned given =
        condition_on(points, design, sites.value, sites.noise, prior, runtime);
    const double before = sites.score;
    sites.score = 0;
    for (Index i = 0; i < label.size(); ++i) {
      // The surface at run i given the other sites, and the site that matches its label's effect.
      const double mean = sites.value[i] - given.weight[i] / given.precision[i];
      const double total = std::max(1 / given.precision[i] - sites.noise[i], 0.0) + noise;
      const double deviation = std::sqrt(total);
      const TruncatedNormal cut = truncated_normal(-label[i] * mean / deviation, kInfinity);
      const double shrunk = std::max(1 - cut.variance, 1e-12);
      const double site_noise = std::min(total * (1 / shrunk - 1) + noise, widest);
      const double site_value =
          mean + label[i] * cut.mean * (total - noise + site_noise) / deviation;
      const double kept = (1 - kDamping) / sites.noise[i], added = kDamping / site_noise;
      sites.value[i] = (kept * sites.value[i] + added * site_value) / (kept + added);
      sites.noise[i] = 1 / (kept + added);
      sites.score += cut.log_mass;
    }
    if (sweep > 8 && std::abs(sites.score - before) < 0.05) break;
  }
  return sites;
}

}  // namespace anatest
