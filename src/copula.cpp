#include "convert_model.h"
#include "core/copula/parameters.h"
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

NumericMatrix anatest::wrap_matrix(const SquareMatrix& matrix) {
  const int d = static_cast<int>(matrix.size());
  return Rcpp::transpose(NumericMatrix(d, d, matrix.row(0)));
}

anatest::Columns anatest::as_columns(const NumericMatrix& matrix) {
  return Columns(matrix.begin(), matrix.nrow(), matrix.ncol());
}

List anatest::new_columns(std::size_t n, std::size_t d, std::vector<double*>& out) {
  List columns(d);
  for (R_xlen_t j = 0; j < columns.size(); ++j) {
    Rcpp::NumericVector column = Rcpp::no_init(static_cast<R_xlen_t>(n));
    columns[j] = column;
    out.push_back(column.begin());
  }
  return columns;
}

std::unique_ptr<anatest::Copula> anatest::as_copula(const List& copula) {
  CopulaParameters parameters;
  parameters.archimedean = find_archimedean(Rcpp::as<std::string>(copula["family"]));
  parameters.uncertainty.rows = Rcpp::as<double>(copula["rows"]);
  if (parameters.archimedean != nullptr) {
    parameters.theta = Rcpp::as<double>(copula["theta"]);
    parameters.reflected = Rcpp::as<std::vector<bool>>(copula["reflected"]);
  } else {
    parameters.correlation = as_square_matrix(copula["cor"]);
    parameters.df = Rcpp::as<double>(copula["df"]);
    parameters.uncertainty.df = Rcpp::as<std::vector<double>>(copula["df_values"]);
    parameters.uncertainty.weight = Rcpp::as<std::vector<double>>(copula["df_weights"]);
  }
  return make_copula(parameters);
}

namespace {

// `visit_normals` feeds n rows of independent normals to the visitor that it is given. With no
// margins, the instances are those of the copula.
template <class VisitNormals>
List make_instances(const List& margins, const anatest::Copula& copula, std::size_t n,
                    const anatest::Runtime& runtime, const VisitNormals& visit_normals) {
  anatest::Margins laws;
  for (const List margin : margins) laws.push_back(anatest::as_margin(margin));
  while (laws.size() < copula.dimension()) laws.push_back(std::make_unique<anatest::UnitMargin>());
  std::vector<double*> out;
  List columns = anatest::new_columns(n, laws.size(), out);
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

// `scores` are finite normal scores, with a column for each of the copula's.
// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_copula_log_density(const Rcpp::List& copula,
                                           const Rcpp::NumericMatrix& scores) {
  const auto law = anatest::as_copula(copula);
  const auto points = anatest::as_columns(scores);
  std::vector<double> result;
  anatest::interruptibly([&] { result = law->log_density(points); });
  return result;
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_copula_distribution(const Rcpp::List& copula,
                                            const Rcpp::NumericMatrix& scores,
                                            const Rcpp::List& runtime) {
  const auto law = anatest::as_copula(copula);
  const auto points = anatest::as_columns(scores);
  std::vector<double> result(points.rows());
  anatest::parallel_for(result.size(), anatest::as_runtime(runtime), [&](std::size_t i, int) {
    std::vector<double> row(points.count());
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = points[j][i];
    result[i] = law->distribution(row);
  });
  return result;
}

// Undoes the correlation of each row.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_whiten(const Rcpp::NumericMatrix& z, const Rcpp::NumericMatrix& cor) {
  const auto factor = anatest::cholesky(anatest::as_square_matrix(cor));
  NumericMatrix rows = Rcpp::transpose(z);
  for (int i = 0; i < z.nrow(); ++i) anatest::solve_lower(factor, &rows(0, i));
  return Rcpp::transpose(rows);
}
