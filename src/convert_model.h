// Converters for margins and copulas. The lists are those of core_margin() and core_copula() in R.
#pragma once

#include <memory>

#include "convert.h"
#include "core/copula/copula.h"
#include "core/margin/margin.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

std::unique_ptr<Margin> as_margin(const Rcpp::List& margin);
std::unique_ptr<Copula> as_copula(const Rcpp::List& copula);

SquareMatrix as_square_matrix(const Rcpp::NumericMatrix& matrix);
Rcpp::NumericMatrix wrap_matrix(const SquareMatrix& matrix);
Columns as_columns(const Rcpp::NumericMatrix& matrix);

// A list of d numeric vectors of length n, to be filled through the pointers added to `out`.
Rcpp::List new_columns(std::size_t n, std::size_t d, std::vector<double*>& out);

}  // namespace anatest
