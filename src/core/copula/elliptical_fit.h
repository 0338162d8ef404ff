#pragma once

#include "core/numeric/columns.h"
#include "core/numeric/parallel.h"

namespace anatest {

// The log density of each row of `latent` under the multivariate Student or normal law, less that
// of a point at the centre of the uncorrelated law. `factor` is the correlation's Cholesky factor.
std::vector<double> elliptical_log_kernel(Columns latent, const SquareMatrix& factor, double df);

// The correlation matrix of greatest likelihood, from a positive definite start.
SquareMatrix likeliest_correlation(const Columns& latent, SquareMatrix correlation, double df,
                                   const Runtime& runtime);

}  // namespace anatest
