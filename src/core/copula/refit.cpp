#include "core/copula/refit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/copula/archimedean.h"
#include "core/copula/elliptical_fit.h"
#include "core/copula/ties.h"

namespace anatest {
namespace {

// The grid of 1 / df, from the Gaussian copula to two degrees of freedom.
constexpr std::size_t kNodes = 21;
constexpr double kNodeStep = 0.025;

double total(const std::vector<double>& x) { return std::accumulate(x.begin(), x.end(), 0.0); }

bool is_semidefinite(const SquareMatrix& correlation) {
  const SquareMatrix product = times_transpose(cholesky(correlation));
  for (std::size_t i = 0; i < product.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      if (std::abs(product(i, j) - correlation(i, j)) > 1e-8) return false;
    }
  }
  return true;
}

// sin(pi tau / 2), shrunk towards independence if that is not a correlation matrix.
SquareMatrix correlation_of(const SquareMatrix& tau) {
  SquareMatrix result = tau;
  for (double shrinkage = 0;; shrinkage = std::clamp(2 * shrinkage, 1e-5, 1.0)) {
    for (std::size_t i = 0; i < tau.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        result(i, j) = result(j, i) = (1 - shrinkage) * std::sin(kPi / 2 * tau(i, j));
      }
    }
    if (is_semidefinite(result)) return result;
  }
}

double mean_off_diagonal(const SquareMatrix& matrix) {
  const std::size_t d = matrix.size();
  return (std::accumulate(matrix.row(0), matrix.row(d), 0.0) - d) / (d * (d - 1.0));
}

}  // namespace

Refit::Refit(const RankSample& observed, const std::string& family, const Runtime& runtime)
    : independent_(family == "independence"),
      archimedean_(find_archimedean(family)),
      nodes_(family == "t" ? kNodes : 1) {
  const SquareMatrix tau_b = kendall_matrix(observed.columns(), runtime);
  tie_ratio_ = tau_before_ties(observed.columns(), tau_b, runtime);
  for (std::size_t i = 0; i < tau_b.size(); ++i) {
    for (std::size_t j = 0; j < tau_b.size(); ++j) {
      tie_ratio_(i, j) = tau_b(i, j) == 0 ? 1 : tie_ratio_(i, j) / tau_b(i, j);
    }
  }

  const std::vector<double>& scores = observed.score_table();
  const SquareMatrix correlation = correlation_of(tau(observed)), factor = cholesky(correlation);
  parallel_for(nodes_.size(), runtime, [&](std::size_t k, int) {
    Node& node = nodes_[k];
    node.df = k == 0 ? kInfinity : 1 / (kNodeStep * k);
    const Columns table = student_latent({scores.data(), scores.size(), 1}, node.df);
    node.latent.assign(table[0], table[0] + scores.size());
    const Columns latent = observed.look_up(node.latent);
    node.constant = total(elliptical_log_density(latent, factor, node.df)) -
                    total(elliptical_log_kernel(latent, factor, node.df));
  });
  start_ = likeliest_node(observed, correlation);
}

SquareMatrix Refit::tau(const RankSample& sample, std::optional<double> known) const {
  SquareMatrix result(sample.dimension());
  for (std::size_t i = 0; i < result.size(); ++i) {
    result(i, i) = 1;
    for (std::size_t j = 0; j < i && !independent_; ++j) {
      const double tau_b = known ? *known : kendall_tau(sample.columns()[i], sample.columns()[j]);
      result(i, j) = result(j, i) = std::clamp(tie_ratio_(i, j) * tau_b, -1.0, 1.0);
    }
  }
  return result;
}

// Uphill from the node of the observed sample.
std::size_t Refit::likeliest_node(const RankSample& sample, const SquareMatrix& correlation) const {
  if (nodes_.size() == 1) return 0;
  const SquareMatrix factor = cholesky(correlation);
  const auto height = [&](std::size_t k) {
    const Node& node = nodes_[k];
    return node.constant +
           total(elliptical_log_kernel(sample.look_up(node.latent), factor, node.df));
  };
  std::size_t best = start_;
  double top = height(best);
  for (const int direction : {1, -1}) {
    for (std::size_t k = best + direction; k < nodes_.size(); k += direction) {
      const double value = height(k);
      if (!(value > top)) break;
      top = value;
      best = k;
    }
    if (best != start_) break;
  }
  return best;
}

CopulaParameters Refit::operator()(const RankSample& sample, std::optional<double> known) const {
  CopulaParameters fit;
  fit.archimedean = archimedean_;
  if (archimedean_ != nullptr) {
    fit.theta = archimedean_theta(*archimedean_, mean_off_diagonal(tau(sample, known)));
    fit.reflected.resize(sample.dimension());
  } else {
    fit.correlation = correlation_of(tau(sample, known));
    fit.df = nodes_[likeliest_node(sample, fit.correlation)].df;
  }
  return fit;
}

const std::vector<double>& Refit::latent_table(double df) const {
  return nodes_.at(std::lround(1 / df / kNodeStep)).latent;
}

}  // namespace anatest
