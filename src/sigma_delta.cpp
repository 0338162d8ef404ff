#include "core/circuits/sigma_delta.h"

#include <cmath>

#include "convert.h"

namespace {

// `parameters` has the four columns of ConverterInstance.
std::vector<anatest::ConverterInstance> as_converters(const Rcpp::NumericMatrix& parameters) {
  if (parameters.ncol() != 4) Rcpp::stop("The converter has four parameters.");
  std::vector<anatest::ConverterInstance> instances(parameters.nrow());
  for (int i = 0; i < parameters.nrow(); ++i) {
    instances[i] = {parameters(i, 0), parameters(i, 1), parameters(i, 2), parameters(i, 3)};
  }
  return instances;
}

// From sigma_delta_settings() in R.
anatest::ConverterSettings as_settings(const Rcpp::List& settings) {
  const auto number = [&](const char* name) { return Rcpp::as<double>(settings[name]); };
  if (!(number("amplitude") <= 0)) Rcpp::stop("The amplitude is at most full scale.");
  return {std::pow(10, number("amplitude") / 20),
          number("nominal_reference"),
          number("clock"),
          number("capacitor"),
          number("amplifier_noise"),
          number("jitter"),
          anatest::as_seed(number("seed"))};
}

double as_r_number(double x) { return std::isnan(x) ? NA_REAL : x; }

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_sigma_delta(const Rcpp::NumericMatrix& parameters, const Rcpp::List& settings,
                           const Rcpp::List& runtime) {
  const auto sndr = anatest::converter_sndr(as_converters(parameters), as_settings(settings),
                                            anatest::as_runtime(runtime));
  Rcpp::NumericVector standard(parameters.nrow()), self_test(parameters.nrow());
  for (int i = 0; i < parameters.nrow(); ++i) {
    standard[i] = as_r_number(sndr[i].standard);
    self_test[i] = as_r_number(sndr[i].self_test);
  }
  return Rcpp::List::create(Rcpp::_["sndr"] = standard, Rcpp::_["sndr_bist"] = self_test);
}

// Of the first row of `parameters`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_sigma_delta_streams(const Rcpp::NumericMatrix& parameters,
                                   const Rcpp::List& settings, const Rcpp::List& runtime) {
  anatest::as_runtime(runtime);  // For its choice of kernels.
  const auto streams =
      anatest::converter_streams(as_converters(parameters).at(0), as_settings(settings));
  return Rcpp::List::create(Rcpp::_["sine"] = streams.standard,
                            Rcpp::_["ternary"] = streams.self_test);
}
