// The polynomial trend of an output, with as many terms as there are runs or more.
#pragma once

#include <vector>

#include "core/adaptive/algebra.h"

namespace anatest {

// The product of two columns of the inputs. A negative index stands for the constant 1.
struct Term {
  Index first, second;
};

// A column for each term, and a row for each row of x.
void evaluate_terms(const MatrixView& x, const std::vector<Term>& terms, Eigen::Ref<Matrix> out);

// A Bayesian linear regression. A term that stands out has a prior variance of its own; the others
// share one within their group, so that it suits both a few strong effects and many weak ones.
struct Trend {
  Vector coefficient;
  Vector prior;  // Variances, over that of the noise. Zero for a term that is of no use.
  std::vector<bool> strong;
  double noise;  // Variance.
};

// Groups are numbered from zero. The terms of group zero are not shrunk.
Trend shrink_trend(const MatrixView& design, const VectorView& y, const std::vector<int>& group,
                   const Runtime& runtime);

// The residuals of every row of each column of y, from least squares on all but some rows.
Matrix trend_residuals(const MatrixView& design, const MatrixView& y,
                       const std::vector<int>& left_out, const Runtime& runtime);

}  // namespace anatest
