#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/copula/elliptical_distribution.h"
#include "core/copula/empirical.h"
#include "core/copula/gof.h"
#include "core/numeric/sobol.h"

namespace anatest {
namespace {

// The empirical copula counts all the rows of a tie, so the fitted one is taken at their top rank.
constexpr auto kTop = RankSample::Tie::kTop;

// psi of the sum of the inverses, from small tables of both.
std::vector<double> archimedean_values(const CopulaParameters& fit, const RankSample& sample) {
  constexpr double kTolerance = 1e-5;
  const auto generator = fit.archimedean->generator(fit.theta);
  const auto inverse = [&](double z) { return generator->log_inverse(Tails::of_score(z)); };
  const Interpolant to_log_t(inverse, {-3.5, 3.5, 7}, kTolerance);
  const Interpolant psi([&](double log_t) { return generator->psi(log_t).below; },
                        {inverse(2.5), inverse(-2.5), 10}, kTolerance);

  // Every column has the same ranks, so the inverses are taken once. A top rank is a whole one.
  const std::vector<double>& scores = sample.score_table();
  std::vector<double> whole(scores.size() / 2), log_t(scores.size());
  for (std::size_t k = 0; k < whole.size(); ++k) whole[k] = scores[2 * k + 2];
  to_log_t.apply(whole.data(), whole.size(), whole.data());
  for (std::size_t k = 0; k < whole.size(); ++k) log_t[2 * k + 2] = whole[k];
  Columns terms = sample.look_up(log_t, kTop);
  const std::size_t n = terms.stride(), d = terms.count();
  std::vector<double> largest(n, -kInfinity), sum(n), ones(d, 1);
  for (std::size_t j = 0; j < d; ++j) {
    for (std::size_t i = 0; i < n; ++i) largest[i] = std::max(largest[i], terms[j][i]);
  }
  for (std::size_t j = 0; j < d; ++j) {
    for (std::size_t i = 0; i < n; ++i) terms[j][i] -= largest[i];
  }
  kernels().exp(terms[0], n * d, terms[0]);
  kernels().combine(ones.data(), d, terms[0], n, n, sum.data());
  kernels().log(sum.data(), n, sum.data());
  for (std::size_t i = 0; i < n; ++i) sum[i] += largest[i];
  psi.apply(sum.data(), n, sum.data());
  return sum;
}

// A negative correlation is a positive one with the second variable reflected.
std::vector<double> bivariate_values(const CopulaParameters& fit, const RankSample& sample,
                                     const Refit& refit) {
  const double correlation = fit.correlation(0, 1);
  const Columns u = sample.look_up(sample.unit_table(), kTop);
  Columns latent = sample.look_up(refit.latent_table(fit.df), kTop);
  if (correlation < 0) std::transform(latent[1], latent[2], latent[1], std::negate<>());
  std::vector<double> values = bivariate_shortfall(std::abs(correlation), fit.df, latent);
  for (std::size_t i = 0; i < values.size(); ++i) {
    values[i] = correlation < 0 ? std::max(u[0][i] + u[1][i] - 1, 0.0) + values[i]
                                : std::min(u[0][i], u[1][i]) - values[i];
  }
  return values;
}

std::vector<double> counted_values(const RankSample& reference, const RankSample& sample) {
  std::vector<double> values = count_at_or_below(reference.columns(), sample.columns());
  for (double& value : values) value /= reference.rows();
  return values;
}

std::vector<double> independent_values(const RankSample& sample) {
  Columns u = sample.look_up(sample.unit_table(), kTop);
  for (std::size_t j = 1; j < u.count(); ++j) kernels().multiply(u[j], u.stride(), u[0]);
  return {u[0], u[1]};
}

// Without ties, the other rows at or below each row of a pair are all its concordant pairs.
std::optional<double> counted_tau(const RankSample& sample, const std::vector<double>& seen) {
  const auto n = static_cast<double>(sample.rows());
  const std::vector<Ranking>& columns = sample.columns();
  if (columns.size() != 2 || columns[0].levels < n || columns[1].levels < n) return std::nullopt;
  return 4 * (std::accumulate(seen.begin(), seen.end(), 0.0) - n) / (n * (n - 1)) - 1;
}

std::size_t reference_rows(std::size_t rows) {
  std::size_t size = 1024;
  while (size < 4 * rows && size < kSobolPoints) size *= 2;
  return size;
}

}  // namespace

// An elliptical copula of more than two variables is counted on an even sample of it. The same is
// done for every replicate, so the error of that costs a little power and no validity.
Statistic cramer_von_mises(const RankSample& observed, const Refit& refit, std::uint64_t seed) {
  const std::size_t d = observed.dimension();
  const EvenNormals normals(d > 2 ? reference_rows(observed.rows()) : 1, d, seed);
  const auto fitted_values = [&refit, normals](const RankSample& sample,
                                               std::optional<double> tau) {
    if (refit.independent()) return independent_values(sample);
    const CopulaParameters fit = refit(sample, tau);
    if (fit.archimedean != nullptr) return archimedean_values(fit, sample);
    if (sample.dimension() == 2) return bivariate_values(fit, sample, refit);
    return counted_values(sample.like(normals.draw(*make_copula(fit))), sample);
  };
  return [fitted_values](const RankSample& sample) {
    const std::vector<Ranking>& columns = sample.columns();
    const std::vector<double> seen = columns.size() == 2 ? rows_at_or_below(columns[0], columns[1])
                                                         : count_at_or_below(columns, columns);
    const std::vector<double> fitted = fitted_values(sample, counted_tau(sample, seen));
    const double share = 1.0 / sample.rows();
    double sum = 0;
    for (std::size_t i = 0; i < seen.size(); ++i) {
      const double gap = share * seen[i] - fitted[i];
      sum += gap * gap;
    }
    return std::vector<double>{sum};
  };
}

}  // namespace anatest
