// Indices: single numbers that stand for many parameters. Each row of `x` is an instance.
#pragma once

#include <vector>

#include "core/adaptive/algebra.h"

namespace anatest {

// x times some weights.
void linear_indices(const MatrixView& x, const MatrixView& weights, Eigen::Ref<Matrix> result,
                    const Runtime& runtime);

// A shape is a combination of z, z^2 and exp(k z / 2) for k = 1, -1, 2, -2, 3, -3, in that order.
// They come close to any exponential of a rate up to 1.5, as a leakage current is of a threshold.
constexpr Index kShapeTerms = 8;
// The shape of each element of x.
void apply_shape(const MatrixView& x, const VectorView& shape, Eigen::Ref<Matrix> out,
                 const Runtime& runtime);

// For each term of a shape, the weighted sum over some columns of x, as the columns of a matrix.
Matrix shape_sums(const MatrixView& x, const std::vector<int>& columns, const VectorView& weight,
                  const Runtime& runtime);

// The greatest of some planes, which are columns: a constant, then a slope for each column of x.
Vector greatest_plane(const MatrixView& x, const MatrixView& planes, const Runtime& runtime);

}  // namespace anatest
