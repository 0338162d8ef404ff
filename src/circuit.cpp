#include "convert.h"
#include "core/circuits/records.h"
#include "core/numeric/sobol.h"

// `numbers` has a column for each record.
// [[Rcpp::export(rng = false)]]
void cpp_append_records(const std::string& path, const std::vector<std::string>& text,
                        const Rcpp::NumericMatrix& numbers, bool sync) {
  const std::vector<int> width(numbers.ncol(), numbers.nrow());
  anatest::append_records(path, {text, width, {numbers.begin(), numbers.end()}}, sync);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_read_records(const std::string& path) {
  anatest::Records records;
  anatest::interruptibly([&] { records = anatest::read_records(path); });
  return Rcpp::List::create(Rcpp::Named("text") = records.text,
                            Rcpp::Named("width") = records.width,
                            Rcpp::Named("numbers") = records.numbers);
}

// R has no 64-bit integer, and a million strings are slow, so a key's halves make a complex number.
// [[Rcpp::export(rng = false)]]
Rcpp::ComplexVector cpp_row_keys(const Rcpp::NumericMatrix& values) {
  const auto keys = anatest::row_keys(values.begin(), values.nrow(), values.ncol());
  Rcpp::ComplexVector halves(values.nrow());
  for (int i = 0; i < values.nrow(); ++i) {
    halves[i].r = static_cast<double>(keys[i] >> 32);
    halves[i].i = static_cast<double>(keys[i] & 0xffffffff);
  }
  return halves;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_sobol(int rows, int columns, double seed) {
  Rcpp::NumericMatrix points = Rcpp::no_init(rows, columns);
  double* out = points.begin();
  anatest::interruptibly(
      [&] { anatest::scrambled_sobol(out, rows, columns, anatest::as_seed(seed)); });
  return points;
}
