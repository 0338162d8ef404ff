#pragma once

#include <cstdint>
#include <vector>

#include "core/copula/copula.h"
#include "core/density/kernel_density.h"

namespace anatest {

// The probability of lying outside a box, split by the centre that it comes from and by whether the
// instance is within another box.
struct OutsideShares {
  std::vector<double> within_other, outside_other;
};

// From so many instances, each drawn past one side of the box, in proportion to the exact chance
// of that, and weighted by one over the number of sides that it is past (Owen, Maximov and
// Chertkov). The relative error of the total does not grow as the event gets rarer.
OutsideShares kernel_outside(const KernelDensity& density, const Box& box, const Box& other,
                             std::size_t instances, std::uint64_t seed);

}  // namespace anatest
