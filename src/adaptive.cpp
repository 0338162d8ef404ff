#include "convert.h"
#include "core/adaptive/batch.h"
#include "core/adaptive/index.h"
#include "core/adaptive/surface.h"
#include "core/adaptive/tune.h"

namespace {

using anatest::Matrix;
using anatest::Vector;
using RMatrix = Rcpp::NumericMatrix;
using RVector = Rcpp::NumericVector;

Eigen::Map<const Matrix> view(const RMatrix& x) { return {x.begin(), x.nrow(), x.ncol()}; }
Eigen::Map<const Vector> view(const RVector& x) { return {x.begin(), x.size()}; }
Eigen::Map<Matrix> target(RMatrix& x) { return {x.begin(), x.nrow(), x.ncol()}; }
RMatrix to_r(const Matrix& x) {
  return {static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data()};
}
RVector to_r(const Vector& x) { return {x.data(), x.data() + x.size()}; }

// From a matrix with a row of R's indices for each term, in which zero stands for the constant.
std::vector<anatest::Term> as_terms(const Rcpp::IntegerMatrix& terms, int columns) {
  std::vector<anatest::Term> result(terms.nrow());
  for (int j = 0; j < terms.nrow(); ++j) {
    for (const int column : terms.row(j)) {
      if (column > columns) Rcpp::stop("A term has no column.");
      if (column > 0) result[j].push_back(column - 1);
    }
  }
  return result;
}

// A view of a list's element, which must be of doubles: a converted copy would not outlast it.
template <class T>
auto field(const Rcpp::List& list, const char* name) {
  SEXP element = list[name];
  if (TYPEOF(element) != REALSXP) Rcpp::stop("The field '%s' is not numeric.", name);
  return view(T(element));
}

anatest::TuningRuns as_tuning_runs(const Rcpp::List& runs) {
  return {field<RMatrix>(runs, "axes"), field<RMatrix>(runs, "mixed"),
          field<RMatrix>(runs, "design"), field<RVector>(runs, "y"),
          field<RVector>(runs, "noise_factor")};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_trend_design(const Rcpp::NumericMatrix& x,
                                     const Rcpp::IntegerMatrix& terms) {
  RMatrix design = Rcpp::no_init(x.nrow(), terms.nrow());
  anatest::evaluate_terms(view(x), as_terms(terms, x.ncol()), target(design));
  return design;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_shrink_trend(const Rcpp::NumericMatrix& design, const Rcpp::NumericVector& y,
                            const std::vector<int>& group, const Rcpp::List& runtime) {
  const auto trend =
      anatest::shrink_trend(view(design), view(y), group, anatest::as_runtime(runtime));
  return Rcpp::List::create(Rcpp::_["coefficient"] = to_r(trend.coefficient),
                            Rcpp::_["prior"] = to_r(trend.prior), Rcpp::_["strong"] = trend.strong,
                            Rcpp::_["noise"] = trend.noise, Rcpp::_["degrees"] = trend.degrees);
}

// The columns chosen, counted from zero.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_select_terms(const Rcpp::NumericMatrix& used,
                                  const Rcpp::NumericMatrix& candidates,
                                  const Rcpp::NumericVector& residual, int most,
                                  const Rcpp::List& runtime) {
  return anatest::select_terms(view(used), view(candidates), view(residual), most,
                               anatest::as_runtime(runtime));
}

// Unlike R's own, it stops on Ctrl-C.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_cross_product(const Rcpp::NumericMatrix& a, const Rcpp::NumericMatrix& b,
                                      const Rcpp::List& runtime) {
  return to_r(anatest::cross_product(view(a), view(b), anatest::as_runtime(runtime)));
}

// The rows left out count from zero.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_trend_residuals(const Rcpp::NumericMatrix& design,
                                        const Rcpp::NumericMatrix& y,
                                        const std::vector<int>& left_out,
                                        const Rcpp::List& runtime) {
  return to_r(
      anatest::trend_residuals(view(design), view(y), left_out, anatest::as_runtime(runtime)));
}

// The cost, then its gradient.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_kernel_cost(const Rcpp::List& runs, const Rcpp::NumericVector& parameters) {
  RVector result(parameters.size() + 1);
  result[0] = anatest::kernel_cost(as_tuning_runs(runs), view(parameters), &result[1]);
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_tune_kernel(const Rcpp::List& runs, const std::vector<double>& start,
                           const Rcpp::List& runtime) {
  const anatest::TuningRuns used = as_tuning_runs(runs);
  const auto best = anatest::tune_kernel(used, start, anatest::as_runtime(runtime));
  return Rcpp::List::create(Rcpp::_["parameters"] = best.x, Rcpp::_["cost"] = best.value,
                            Rcpp::_["nugget"] = anatest::noise_of_log(best.x[used.axes.cols()]));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_label_sites(const Rcpp::NumericMatrix& points, const Rcpp::NumericMatrix& design,
                           const Rcpp::NumericVector& prior, const Rcpp::NumericVector& label,
                           double noise, const Rcpp::List& runtime) {
  const auto sites = anatest::label_sites(view(points), view(design), view(prior), view(label),
                                          noise, anatest::as_runtime(runtime));
  return Rcpp::List::create(Rcpp::_["value"] = to_r(sites.value),
                            Rcpp::_["noise"] = to_r(sites.noise), Rcpp::_["score"] = sites.score);
}

// The runs' factor, and the design and the values made independent by it.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_whiten_runs(const Rcpp::NumericMatrix& points, const Rcpp::NumericVector& noise,
                           const Rcpp::NumericMatrix& design, const Rcpp::NumericVector& y,
                           const Rcpp::List& runtime) {
  const anatest::Runtime used = anatest::as_runtime(runtime);
  const Matrix factor = anatest::factor_runs(view(points), view(noise), used);
  return Rcpp::List::create(
      Rcpp::_["factor"] = to_r(factor),
      Rcpp::_["design"] = to_r(anatest::solve_transposed(factor, view(design), used)),
      Rcpp::_["y"] = to_r(anatest::solve_transposed(factor, view(y), used)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_condition(const Rcpp::NumericMatrix& factor, const Rcpp::NumericMatrix& design,
                         const Rcpp::NumericVector& y, const Rcpp::NumericVector& prior,
                         const Rcpp::List& runtime) {
  const auto given = anatest::condition(view(factor), view(design), view(y), view(prior),
                                        anatest::as_runtime(runtime));
  return Rcpp::List::create(Rcpp::_["factor"] = to_r(given.factor),
                            Rcpp::_["weight"] = to_r(given.weight),
                            Rcpp::_["coefficient"] = to_r(given.coefficient),
                            Rcpp::_["precision"] = to_r(given.precision));
}

// `what` is "mean", "variance" or "covariance".
// [[Rcpp::export(rng = false)]]
SEXP cpp_surface(const Rcpp::List& fit, const Rcpp::NumericMatrix& x, const std::string& what,
                 const Rcpp::List& runtime) {
  const anatest::Surface surface = {as_terms(fit["terms"], x.ncol()),
                                    field<RMatrix>(fit, "projection"),
                                    field<RMatrix>(fit, "points"),
                                    field<RVector>(fit, "weight"),
                                    field<RVector>(fit, "coefficient"),
                                    field<RMatrix>(fit, what == "mean" ? "points" : "factor")};
  const anatest::Runtime used = anatest::as_runtime(runtime);
  if (what == "mean") return to_r(anatest::surface_mean(surface, view(x), used));
  if (what == "variance") return to_r(anatest::surface_variance(surface, view(x), used));
  return to_r(anatest::surface_covariance(surface, view(x), used));
}

// The points chosen, counted from zero.
// [[Rcpp::export(rng = false)]]
std::vector<int> cpp_choose_batch(const Rcpp::List& covariances,
                                  const Rcpp::NumericMatrix& acquisition,
                                  const Rcpp::NumericVector& noise, int size,
                                  const Rcpp::List& runtime) {
  std::vector<anatest::Uncertainty> surfaces;
  surfaces.reserve(acquisition.ncol());
  for (int s = 0; s < acquisition.ncol(); ++s) {
    surfaces.push_back(
        {view(Rcpp::as<RMatrix>(covariances[s])), view(acquisition).col(s), noise[s]});
  }
  return anatest::choose_batch(std::move(surfaces), size, anatest::as_runtime(runtime));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_draw_paths(const Rcpp::NumericMatrix& covariance, int paths, double seed,
                                   const Rcpp::List& runtime) {
  return to_r(anatest::draw_paths(view(covariance), paths, anatest::as_seed(seed),
                                  anatest::as_runtime(runtime)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_linear_indices(const Rcpp::NumericMatrix& x,
                                       const Rcpp::NumericMatrix& weights,
                                       const Rcpp::List& runtime) {
  if (weights.nrow() > x.ncol()) Rcpp::stop("A weight has no column.");
  RMatrix out = Rcpp::no_init(x.nrow(), weights.ncol());
  anatest::linear_indices(view(x).leftCols(weights.nrow()), view(weights), target(out),
                          anatest::as_runtime(runtime));
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_apply_shape(const Rcpp::NumericMatrix& x, const Rcpp::NumericVector& shape,
                                    const Rcpp::List& runtime) {
  if (shape.size() != anatest::kShapeTerms) Rcpp::stop("A shape has the wrong length.");
  RMatrix out = Rcpp::no_init(x.nrow(), x.ncol());
  anatest::apply_shape(view(x), view(shape), target(out), anatest::as_runtime(runtime));
  return out;
}

// The columns count from zero.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_shape_sums(const Rcpp::NumericMatrix& x, const std::vector<int>& columns,
                                   const Rcpp::NumericVector& weight, const Rcpp::List& runtime) {
  if (columns.size() != static_cast<std::size_t>(weight.size())) {
    Rcpp::stop("The weights do not match the columns.");
  }
  for (const int column : columns) {
    if (column < 0 || column >= x.ncol()) Rcpp::stop("A weight has no column.");
  }
  return to_r(anatest::shape_sums(view(x), columns, view(weight), anatest::as_runtime(runtime)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_greatest_plane(const Rcpp::NumericMatrix& x,
                                       const Rcpp::NumericMatrix& planes,
                                       const Rcpp::List& runtime) {
  if (planes.size() == 0 || planes.nrow() > x.ncol() + 1) Rcpp::stop("A slope has no column.");
  return to_r(anatest::greatest_plane(view(x).leftCols(planes.nrow() - 1), view(planes),
                                      anatest::as_runtime(runtime)));
}
