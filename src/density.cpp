// `kde` is a list from core_kde() in R, and points and bounds are in its standard units.
#include "convert_model.h"
#include "core/density/kernel_density.h"
#include "core/density/kernel_outside.h"

using Rcpp::List;
using Rcpp::NumericMatrix;

namespace {

anatest::KernelDensity as_density(const List& kde) {
  return {anatest::as_columns(kde["centres"]), Rcpp::as<std::vector<double>>(kde["widths"]),
          anatest::as_square_matrix(kde["cor"]), Rcpp::as<std::size_t>(kde["sphere"])};
}

anatest::Box as_box(const NumericMatrix& bounds) {
  anatest::Box box;
  for (int j = 0; j < bounds.ncol(); ++j) box.push_back({bounds(0, j), bounds(1, j)});
  return box;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_kde_pilot(const Rcpp::List& kde, const Rcpp::List& runtime) {
  return anatest::pilot_density(as_density(kde), anatest::as_runtime(runtime));
}

// [[Rcpp::export(rng = false)]]
std::vector<double> cpp_kde_log_density(const Rcpp::List& kde, const Rcpp::NumericMatrix& points,
                                        const Rcpp::List& runtime) {
  return anatest::kernel_log_density(as_density(kde), anatest::as_columns(points),
                                     anatest::as_runtime(runtime));
}

// n instances: from the rows of `z`, or if it has none from the seed.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_kde_instances(const Rcpp::List& kde, int n, const Rcpp::NumericMatrix& z,
                             double seed, const Rcpp::List& runtime) {
  const auto density = as_density(kde);
  const auto run = anatest::as_runtime(runtime);
  const std::size_t normals = anatest::kernel_normals_needed(density);
  std::vector<double*> out;
  List columns = anatest::new_columns(n, density.dimension(), out);
  const auto write = anatest::kernel_instance_writer(density, out);
  if (z.nrow() == 0) {
    anatest::for_each_normal_tile(n, normals, anatest::as_seed(seed), run, write);
  } else {
    if (z.nrow() != n || static_cast<std::size_t>(z.ncol()) < normals)
      Rcpp::stop("Too few normals.");
    anatest::for_each_matrix_tile(z.begin(), n, normals, run, write);
  }
  return columns;
}

// A row for each centre, and columns for outside the specifications and within the limits, then
// outside both; and likewise for outside the limits.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_kde_outside(const Rcpp::List& kde, const Rcpp::NumericMatrix& specs,
                                    const Rcpp::NumericMatrix& limits, int instances,
                                    const Rcpp::List& runtime) {
  const auto density = as_density(kde);
  const anatest::Box boxes[] = {as_box(specs), as_box(limits)};
  const std::size_t n = density.centres.rows();
  NumericMatrix result(static_cast<int>(n), 4);
  double* out = result.begin();
  anatest::parallel_for(2, anatest::as_runtime(runtime), [&](std::size_t k, int) {
    const auto shares = anatest::kernel_outside(density, boxes[k], boxes[1 - k], instances, k);
    std::copy_n(shares.within_other.begin(), n, out + 2 * k * n);
    std::copy_n(shares.outside_other.begin(), n, out + (2 * k + 1) * n);
  });
  return result;
}
