#include "convert_model.h"
#include "core/copula/elliptical.h"
#include "core/copula/ranks.h"
#include "core/copula/sample.h"

using Rcpp::List;
using Rcpp::NumericMatrix;

anatest::SquareMatrix anatest::as_square_matrix(const NumericMatrix& matrix) {
  SquareMatrix result(matrix.nrow());
  for (int i = 0; i < matrix.nrow(); ++i) {
    for (int j = 0; j < matrix.nrow(); ++j) result(i, j) = matrix.at(i, j);
  }
  return result;
}

std::unique_ptr<anatest::Copula> anatest::as_copula(const List& copula) {
  using Numbers = std::vector<double>;
  return std::make_unique<Elliptical>(
      as_square_matrix(copula["cor"]), Rcpp::as<double>(copula["df"]),
      Elliptical::Uncertainty{Rcpp::as<double>(copula["rows"]),
                              Rcpp::as<Numbers>(copula["df_values"]),
                              Rcpp::as<Numbers>(copula["df_weights"])});
}

namespace {

// `visit_normals` feeds n rows of independent normals to the visitor that it is given.
template <class VisitNormals>
List make_instances(const List& margins, const anatest::Copula& copula, std::size_t n,
                    const anatest::Runtime& runtime, const VisitNormals& visit_normals) {
  anatest::Margins laws;
  std::vector<double*> out;
  List columns(margins.size());
  for (R_xlen_t j = 0; j < margins.size(); ++j) {
    laws.push_back(anatest::as_margin(margins[j]));
    Rcpp::NumericVector column = Rcpp::no_init(static_cast<R_xlen_t>(n));
    columns[j] = column;
    out.push_back(column.begin());
  }
  visit_normals(anatest::instance_writer(copula, laws, n, out, runtime));
  return columns;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
int cpp_normals_needed(const Rcpp::List& copula) {
  return static_cast<int>(anatest::as_copula(copula)->normals_needed());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_simulate(const Rcpp::List& margins, const Rcpp::List& copula, int n, double seed,
                        const Rcpp::List& runtime) {
  const auto law = anatest::as_copula(copula);
  const auto run = anatest::as_runtime(runtime);
  return make_instances(margins, *law, n, run, [&](const anatest::TileVisitor& write) {
    anatest::for_each_normal_tile(n, law->normals_needed(), anatest::as_seed(seed), run, write);
  });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_from_normals(const Rcpp::List& margins, const Rcpp::List& copula,
                            const Rcpp::NumericMatrix& z, const Rcpp::List& runtime) {
  const auto law = anatest::as_copula(copula);
  if (static_cast<std::size_t>(z.ncol()) < law->normals_needed()) Rcpp::stop("Too few normals.");
  const auto run = anatest::as_runtime(runtime);
  return make_instances(margins, *law, z.nrow(), run, [&](const anatest::TileVisitor& write) {
    anatest::for_each_matrix_tile(z.begin(), z.nrow(), law->normals_needed(), run, write);
  });
}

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
  const auto tau =
      anatest::kendall_matrix(data.begin(), data.nrow(), data.ncol(), anatest::as_runtime(runtime));
  return {data.ncol(), data.ncol(), tau.row(0)};
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_elliptical_log_likelihood(const Rcpp::NumericMatrix& scores,
                                                  const Rcpp::NumericMatrix& cor,
                                                  const std::vector<double>& df,
                                                  const Rcpp::List& runtime) {
  return anatest::elliptical_log_likelihood(scores.begin(), scores.nrow(),
                                            anatest::as_square_matrix(cor), df,
                                            anatest::as_runtime(runtime));
}

// Undoes the correlation of each row.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_whiten(const Rcpp::NumericMatrix& z, const Rcpp::NumericMatrix& cor) {
  const auto factor = anatest::cholesky(anatest::as_square_matrix(cor));
  NumericMatrix rows = Rcpp::transpose(z);
  for (int i = 0; i < z.nrow(); ++i) anatest::solve_lower(factor, &rows(0, i));
  return Rcpp::transpose(rows);
}
