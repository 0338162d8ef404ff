#include "core/circuits/filter.h"

#include <Rcpp/Light>

// `capacitors` has the six columns of FilterCapacitors.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_filter(const Rcpp::NumericMatrix& capacitors) {
  if (capacitors.ncol() != 6) Rcpp::stop("The filter has six capacitors.");
  const int n = capacitors.nrow();
  Rcpp::NumericVector attenuation = Rcpp::no_init(n), oscillation = Rcpp::no_init(n);
  for (int i = 0; i < n; ++i) {
    const anatest::FilterCapacitors c = {capacitors(i, 0), capacitors(i, 1), capacitors(i, 2),
                                         capacitors(i, 3), capacitors(i, 4), capacitors(i, 5)};
    attenuation[i] = anatest::filter_attenuation(c);
    oscillation[i] = anatest::filter_oscillation(c);
  }
  return Rcpp::List::create(Rcpp::_["alpha_max"] = attenuation, Rcpp::_["f_osc"] = oscillation);
}
