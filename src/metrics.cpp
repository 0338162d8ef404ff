#include "convert_model.h"
#include "core/metrics/balance.h"
#include "core/metrics/outcomes.h"

namespace {

// `scores` has a column for each plan, with four rows for each variable: the ends of its
// specification, then of its limit.
anatest::ScorePlan as_score_plan(const Rcpp::NumericMatrix& scores, int plan) {
  anatest::ScorePlan result;
  for (int row = 0; row < scores.nrow(); row += 4) {
    result.specs.push_back({scores(row, plan), scores(row + 1, plan)});
    result.limits.push_back({scores(row + 2, plan), scores(row + 3, plan)});
  }
  return result;
}

}  // namespace

// A row of values and a row of standard errors, with a column for each outcome.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_integrate_outcomes(const Rcpp::List& copula,
                                           const Rcpp::NumericMatrix& scores,
                                           const Rcpp::List& runtime) {
  const auto outcomes = anatest::integrate_outcomes(
      *anatest::as_copula(copula), as_score_plan(scores, 0), anatest::as_runtime(runtime));
  Rcpp::NumericMatrix result(2, 4);
  for (int k = 0; k < 4; ++k) {
    result(0, k) = outcomes[k].value;
    result(1, k) = outcomes[k].error;
  }
  return result;
}

// A row for each plan and a column for each outcome.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_draw_outcomes(const Rcpp::List& copula, const Rcpp::NumericMatrix& scores,
                                      const Rcpp::List& runtime) {
  std::vector<anatest::ScorePlan> plans(scores.ncol());
  for (int b = 0; b < scores.ncol(); ++b) plans[b] = as_score_plan(scores, b);
  const auto draws =
      anatest::draw_outcomes(*anatest::as_copula(copula), plans, anatest::as_runtime(runtime));
  Rcpp::NumericMatrix result(scores.ncol(), 4);
  for (int b = 0; b < scores.ncol(); ++b) {
    for (int k = 0; k < 4; ++k) result(b, k) = draws[b][k].value;
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_count_outcomes(const Rcpp::List& copula, const Rcpp::NumericMatrix& scores,
                                       double n, double seed, const Rcpp::List& runtime) {
  const auto counts = anatest::count_outcomes(*anatest::as_copula(copula), as_score_plan(scores, 0),
                                              static_cast<std::size_t>(n), anatest::as_seed(seed),
                                              anatest::as_runtime(runtime));
  return {counts.begin(), counts.end()};
}

// `noise` and the result have a lower and an upper row, and a column for each variable.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_balance_limits(const Rcpp::List& copula, const Rcpp::NumericMatrix& scores,
                                       const Rcpp::NumericMatrix& noise, double odds,
                                       const std::vector<double>& range,
                                       const Rcpp::List& runtime) {
  anatest::BalanceGoal goal = {odds, {}, {range.at(0), range.at(1)}};
  for (int j = 0; j < noise.ncol(); ++j) goal.noise.push_back({noise(0, j), noise(1, j)});
  const auto limits = anatest::balance_limits(*anatest::as_copula(copula), as_score_plan(scores, 0),
                                              goal, anatest::as_runtime(runtime));
  Rcpp::NumericMatrix result(2, noise.ncol());
  for (int j = 0; j < noise.ncol(); ++j) {
    result(0, j) = limits[j].lower;
    result(1, j) = limits[j].upper;
  }
  return result;
}
