// Distribution functions of Student's law, or of the normal at infinite `df`, by quadrature.
#pragma once

#include <vector>

#include "core/numeric/columns.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

// P(X <= upper) to about ten digits. The time grows a hundredfold with each variable. The
// correlation matrix is positive definite.
double elliptical_orthant(const SquareMatrix& correlation, double df,
                          const std::vector<double>& upper);

// For each row (x, y) of `points`, to about 1e-6 and quickly: how far P(X <= x, Y <= y) falls short
// of its value at correlation one. `correlation` is not negative.
std::vector<double> bivariate_shortfall(double correlation, double df, const Columns& points);

}  // namespace anatest
