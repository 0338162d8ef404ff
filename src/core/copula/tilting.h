// The set-up of the sequential sample of a normal box.
#pragma once

#include <vector>

#include "core/copula/copula.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

// The event that Z[k] + sum over j < k of links(k, j) Z[j] is within bounds[k] for every k, with Z
// independent standard normals. The diagonal of `links` is one.
struct Sequence {
  SquareMatrix links;
  Box bounds;
};

// Orders the variables, the most confining first, as they are when the box is multiplied by
// `scale`.
Sequence order_variables(SquareMatrix correlation, Box box, double scale);

struct Tilt {
  std::vector<double> mean;  // Of each variable's proposal.
  double elasticity;         // d log(probability) / d log(scale), roughly.
};

// The means that minimise the largest importance weight, for the box multiplied by `scale`. Any
// means give an unbiased estimate, so they need only be near.
Tilt minimax_tilt(const Sequence& sequence, double scale);

}  // namespace anatest
