// Mixtures of spherical normal laws, as proposals for sampling a standard normal vector.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/numeric/parallel.h"
#include "core/numeric/random.h"

namespace anatest {

using Point = std::vector<double>;

struct Component {
  Point mean;
  double scale;
  double share;
};
using Mixture = std::vector<Component>;

double squared_distance(const Point& a, const Point& b);

// A mixture that covers the points, which are worth `effective` independent ones. No component is
// narrower than the standard normal, so the weights of a sample from it have a finite variance.
Mixture fit_mixture(const std::vector<Point>& points, double effective, RandomStream& random);

// Writes n rows to `z`, by columns, and to `weight` the standard normal density over the mixture's.
// Each component gives its share of the rows, one component after another.
void sample_mixture(const Mixture& mixture, std::size_t n, std::uint64_t seed,
                    const Runtime& runtime, double* z, double* weight);

}  // namespace anatest
