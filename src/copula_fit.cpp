#include <numeric>

#include "convert_model.h"
#include "core/copula/archimedean.h"
#include "core/copula/elliptical_fit.h"
#include "core/copula/empirical.h"
#include "core/copula/gof.h"
#include "core/copula/ties.h"
#include "core/margin/anderson_darling.h"

using Rcpp::NumericMatrix;

namespace {

const anatest::ArchimedeanFamily& archimedean_family(const std::string& name) {
  const auto* family = anatest::find_archimedean(name);
  if (family == nullptr) Rcpp::stop("Not an Archimedean family.");
  return *family;
}

anatest::RankSample as_rank_sample(const NumericMatrix& data, const anatest::Runtime& runtime) {
  return anatest::RankSample(data.begin(), data.nrow(), data.ncol(), runtime);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_pseudo_observations(const Rcpp::NumericMatrix& data,
                                            const Rcpp::List& runtime) {
  NumericMatrix result = Rcpp::clone(data);
  double* values = result.begin();
  const std::size_t n = data.nrow();
  anatest::parallel_for(data.ncol(), anatest::as_runtime(runtime), [&](std::size_t j, int) {
    anatest::pseudo_observations(anatest::Ranking(values + j * n, n), values + j * n);
  });
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_kendall_tau(const Rcpp::NumericMatrix& data, const Rcpp::List& runtime) {
  const auto run = anatest::as_runtime(runtime);
  const auto columns = anatest::rank_columns(data.begin(), data.nrow(), data.ncol(), run);
  return anatest::wrap_matrix(anatest::kendall_matrix(columns, run));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_tau_before_ties(const Rcpp::NumericMatrix& data,
                                        const Rcpp::NumericMatrix& tau, const Rcpp::List& runtime) {
  const auto run = anatest::as_runtime(runtime);
  const auto columns = anatest::rank_columns(data.begin(), data.nrow(), data.ncol(), run);
  return anatest::wrap_matrix(
      anatest::tau_before_ties(columns, anatest::as_square_matrix(tau), run));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_empirical_distribution(const Rcpp::NumericMatrix& data,
                                               const Rcpp::NumericMatrix& at,
                                               const Rcpp::List& runtime) {
  Rcpp::NumericVector result(at.nrow());
  anatest::empirical_distribution(data.begin(), data.nrow(), at.begin(), at.nrow(), at.ncol(),
                                  anatest::as_runtime(runtime), result.begin());
  return result;
}

// [[Rcpp::export(rng = false)]]
double cpp_archimedean_theta(const std::string& family, double tau) {
  return anatest::archimedean_theta(archimedean_family(family), tau);
}

// [[Rcpp::export(rng = false)]]
double cpp_archimedean_tau(const std::string& family, double theta) {
  return archimedean_family(family).generator(theta)->tau();
}

// The log pseudo-likelihood of normal scores at each of `df`. `cor` is positive definite.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_elliptical_log_likelihood(const Rcpp::NumericMatrix& scores,
                                                  const Rcpp::NumericMatrix& cor,
                                                  const std::vector<double>& df,
                                                  const Rcpp::List& runtime) {
  const auto points = anatest::as_columns(scores);
  const auto factor = anatest::cholesky(anatest::as_square_matrix(cor));
  std::vector<double> result(df.size());
  anatest::parallel_for(df.size(), anatest::as_runtime(runtime), [&](std::size_t k, int) {
    const auto latent = anatest::student_latent(points, df[k]);
    const auto rows = anatest::elliptical_log_density(latent, factor, df[k]);
    result[k] = std::accumulate(rows.begin(), rows.end(), 0.0);
  });
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_likeliest_correlation(const Rcpp::NumericMatrix& scores,
                                              const Rcpp::NumericMatrix& start, double df,
                                              const Rcpp::List& runtime) {
  const auto latent = anatest::student_latent(anatest::as_columns(scores), df);
  return anatest::wrap_matrix(anatest::likeliest_correlation(
      latent, anatest::as_square_matrix(start), df, anatest::as_runtime(runtime)));
}

// `data` is complete, with no constant column. The statistics have a column for the data, then one
// for each replicate.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_gof_copula(const Rcpp::NumericMatrix& data, const std::string& family,
                          const std::string& test, int replicates, double seed,
                          const Rcpp::List& runtime) {
  const auto run = anatest::as_runtime(runtime);
  const auto key = anatest::as_seed(seed);
  const auto sample = as_rank_sample(data, run);
  const anatest::Refit refit(sample, family, run);
  const auto statistic = test == "cvm"           ? anatest::cramer_von_mises(sample, refit, key)
                         : test == "panchenko"   ? anatest::panchenko(sample, refit, key)
                         : test == "ellipticity" ? anatest::ellipticity()
                                                 : anatest::malevergne(sample, test == "pairwise");
  const auto fit = refit(sample);
  const auto results =
      anatest::bootstrap(sample, *anatest::make_copula(fit), statistic, replicates, key, run);
  NumericMatrix statistics(static_cast<int>(results[0].size()), replicates + 1);
  double* out = statistics.begin();
  for (const auto& result : results) out = std::copy(result.begin(), result.end(), out);
  return Rcpp::List::create(Rcpp::_["statistics"] = statistics, Rcpp::_["theta"] = fit.theta,
                            Rcpp::_["cor"] = anatest::wrap_matrix(fit.correlation),
                            Rcpp::_["df"] = fit.df);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_pairwise_misfit(const Rcpp::NumericMatrix& data, const Rcpp::List& copula,
                               int replicates, const Rcpp::List& runtime) {
  const auto run = anatest::as_runtime(runtime);
  const auto distances = anatest::pairwise_misfit(as_rank_sample(data, run),
                                                  *anatest::as_copula(copula), replicates, run);
  return Rcpp::List::create(Rcpp::_["distances"] = anatest::wrap_matrix(distances),
                            Rcpp::_["moments"] = static_cast<int>(anatest::kCheckedMoments));
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_gof_marginal(const std::vector<double>& values, const std::string& family,
                                     const Rcpp::List& rounding, int replicates, double seed,
                                     const Rcpp::List& runtime) {
  const anatest::Rounding rule = {rounding["origin"], rounding["step"], rounding["digits"]};
  const auto run = anatest::as_runtime(runtime);
  std::vector<double> statistics;
  anatest::interruptibly([&] {
    statistics = anatest::anderson_darling_bootstrap(values, family, rule, replicates,
                                                     anatest::as_seed(seed), run);
  });
  return statistics;
}
