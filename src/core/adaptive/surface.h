// A surface is a Gaussian process: a trend, plus a Matern 5/2 process of unit variance, observed
// with noise. Every variance here is in units of that of the Matern process.
#pragma once

#include <vector>

#include "core/adaptive/trend.h"

namespace anatest {

// The process given the runs. With K the runs' correlations plus their noise, D their design and S
// the priors, `factor` is [U, A; 0, B] where U'U = K, A = U'^-1 D and B'B = A'A + S^-1. One solve
// with it gives both what the runs explain and what the coefficients leave open.
struct Conditioned {
  Matrix factor;
  Vector weight;  // K^-1 times the residuals of the trend.
  Vector coefficient;
  Vector precision;  // Of each run's value, given all the others.
};

// The factor of K, for points stored one to a column.
Matrix factor_runs(const MatrixView& points, const VectorView& noise, const Runtime& runtime);

// From that factor, and U'^-1 times the design and the values.
Conditioned condition(const MatrixView& factor, const MatrixView& design, const VectorView& y,
                      const VectorView& prior, const Runtime& runtime);

struct Surface {
  std::vector<Term> terms;
  // A column for each coordinate of the Matern process, which is this combination of the terms.
  MatrixView projection;
  MatrixView points;
  VectorView weight;
  VectorView coefficient;
  MatrixView factor;  // Only variances need it.
};

// At each row of x.
Vector surface_mean(const Surface& surface, const MatrixView& x, const Runtime& runtime);
Vector surface_variance(const Surface& surface, const MatrixView& x, const Runtime& runtime);
Matrix surface_covariance(const Surface& surface, const MatrixView& x, const Runtime& runtime);

}  // namespace anatest
