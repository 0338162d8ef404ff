#pragma once

#include "core/copula/copula.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

// The probability of a box under the multivariate Student law, or the normal at infinite `df`.
// The variables are drawn one after another within their bounds (Genz), each from a normal law
// shifted towards the most likely part of the box (Botev's minimax tilting), on Sobol points.
Estimate elliptical_box_probability(const SquareMatrix& correlation, double df, const Box& box,
                                    const Effort& effort);

}  // namespace anatest
