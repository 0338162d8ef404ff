#include <algorithm>
#include <thread>

#include "convert.h"
#include "core/numeric/kernels.h"
#include "core/numeric/tiles.h"

// [[Rcpp::export(rng = false)]]
int cpp_hardware_threads() { return static_cast<int>(std::thread::hardware_concurrency()); }

// [[Rcpp::export(rng = false)]]
std::vector<std::string> cpp_instruction_sets() { return anatest::instruction_sets(); }

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_draw_normals(int n, int d, double seed, const Rcpp::List& runtime) {
  Rcpp::NumericMatrix result = Rcpp::no_init(n, d);
  double* out = result.begin();
  const std::size_t rows = n, columns = d;
  anatest::for_each_normal_tile(rows, columns, anatest::as_seed(seed), anatest::as_runtime(runtime),
                                [&](const anatest::Tile& tile) {
                                  for (std::size_t j = 0; j < columns; ++j) {
                                    std::copy_n(tile.column(j), tile.rows,
                                                out + j * rows + tile.first_row);
                                  }
                                });
  return result;
}
