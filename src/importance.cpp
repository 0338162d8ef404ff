#include "core/learn/importance.h"

#include "convert.h"
#include "core/learn/outcomes.h"

// `test` is an R function from a matrix of points to a logical matrix with a column for each event.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_adapt_proposal(const Rcpp::Function& test, const Rcpp::NumericMatrix& hints,
                              double seed, const Rcpp::List& runtime) {
  const int d = hints.ncol();
  const anatest::EventTest events = [&](const std::vector<double>& z, std::size_t n) {
    return Rcpp::as<std::vector<int>>(test(Rcpp::NumericMatrix(static_cast<int>(n), d, z.begin())));
  };
  const anatest::Mixture mixture =
      anatest::adapt_proposal(events, d, {hints.begin(), hints.end()}, anatest::as_seed(seed),
                              anatest::as_runtime(runtime));
  Rcpp::List result(mixture.size());
  for (std::size_t k = 0; k < mixture.size(); ++k) {
    result[k] =
        Rcpp::List::create(Rcpp::_["mean"] = mixture[k].mean, Rcpp::_["scale"] = mixture[k].scale,
                           Rcpp::_["share"] = mixture[k].share);
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_sample_mixture(const Rcpp::List& proposal, int n, double seed,
                              const Rcpp::List& runtime) {
  anatest::Mixture mixture;
  for (const Rcpp::List part : proposal) {
    mixture.push_back({part["mean"], part["scale"], part["share"]});
  }
  Rcpp::NumericMatrix z = Rcpp::no_init(n, static_cast<int>(mixture.at(0).mean.size()));
  Rcpp::NumericVector weight = Rcpp::no_init(n);
  anatest::sample_mixture(mixture, n, anatest::as_seed(seed), anatest::as_runtime(runtime),
                          z.begin(), weight.begin());
  return Rcpp::List::create(Rcpp::_["z"] = z, Rcpp::_["weight"] = weight);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_tally_outcomes(const Rcpp::NumericMatrix& scores,
                                       const Rcpp::NumericVector& weight,
                                       const std::vector<int>& roles,
                                       const Rcpp::NumericMatrix& thresholds) {
  const anatest::ScoredSample sample = {scores.begin(), weight.begin(),
                                        static_cast<std::size_t>(scores.nrow()), roles};
  std::vector<std::array<double, 4>> totals;
  anatest::interruptibly(
      [&] { totals = anatest::tally_outcomes(sample, thresholds.begin(), thresholds.nrow()); });
  Rcpp::NumericMatrix result(thresholds.nrow(), 4);
  for (int row = 0; row < result.nrow(); ++row) {
    for (int outcome = 0; outcome < 4; ++outcome) result(row, outcome) = totals[row][outcome];
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_split_weight(const Rcpp::NumericMatrix& values,
                                     const Rcpp::NumericVector& weight,
                                     const std::vector<double>& limits) {
  const auto sums = anatest::split_weight(values.begin(), weight.begin(), values.nrow(), limits);
  return {sums[0], sums[1]};
}
