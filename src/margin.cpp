#include <cmath>

#include "convert_model.h"
#include "core/margin/nonparametric.h"
#include "core/margin/parametric.h"
#include "core/tail/spliced_margin.h"

using Rcpp::List;
using Rcpp::NumericVector;

std::unique_ptr<anatest::Margin> anatest::as_margin(const List& margin) {
  const auto numbers = [&](const char* name) {
    return Rcpp::as<std::vector<double>>(margin[name]);
  };
  const auto number = [&](const char* name) { return Rcpp::as<double>(margin[name]); };
  const auto points = [&] { return WeightedPoints(numbers("values"), numbers("weights")); };
  const auto family = Rcpp::as<std::string>(margin["family"]);
  if (family == "discrete") return std::make_unique<Discrete>(points());
  if (family == "kde") return std::make_unique<KernelEstimate>(points(), number("bandwidth"));
  if (family == "gpd_tail") {
    return std::make_unique<SplicedMargin>(
        std::make_unique<KernelEstimate>(points(), number("bandwidth")), number("threshold"),
        number("rate"), Gpd{number("scale"), number("shape")});
  }
  if (family == "averaged") {
    return std::make_unique<QuantileCurve>(numbers("scores"), numbers("values"), number("location"),
                                           number("scale"));
  }
  const std::vector<double> shape = numbers("shape");
  return std::make_unique<Parametric>(find_family(family), number("location"), number("scale"),
                                      Shape{shape.at(0), shape.at(1)});
}

// `what` is "score", "quantile" or "log_density". Missing values and attributes are kept.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_margin_apply(const Rcpp::List& margin, const std::string& what,
                                     const Rcpp::NumericVector& x, const Rcpp::List& runtime) {
  using anatest::Margin;
  const auto law = anatest::as_margin(margin);
  const auto function = what == "score"      ? &Margin::score
                        : what == "quantile" ? &Margin::quantile
                                             : &Margin::log_density;
  NumericVector result = Rcpp::clone(x);
  double* values = result.begin();
  const std::size_t n = x.size(), chunk = 128;
  anatest::parallel_for(
      (n + chunk - 1) / chunk, anatest::as_runtime(runtime), [&](std::size_t task, int) {
        for (std::size_t i = task * chunk; i < std::min(n, (task + 1) * chunk); ++i) {
          if (!std::isnan(values[i])) values[i] = ((*law).*function)(values[i]);
        }
      });
  return result;
}
