// The mode, the spread and samples of a density in a few dimensions.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "core/numeric/random.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

using Point = std::vector<double>;
// Up to a constant; minus infinity outside the support.
using LogDensity = std::function<double(const Point&)>;

struct Peak {
  Point mode;
  double height;
  SquareMatrix curvature;  // The Cholesky factor of minus the Hessian.

  // The logarithm of the density's integral, by Laplace's method.
  double log_volume() const;
};

// Climbs from `start`, where the density is positive. `widths` are rough standard deviations.
// Derivatives are central differences: the incomplete gamma and beta functions in the densities
// have no closed derivative in their shapes.
Peak find_peak(const LogDensity& density, const Point& start, const Point& widths,
               double tolerance = 2e-3);

// A Metropolis chain that mixes independent proposals from about the peak with small steps.
std::vector<Point> sample_peak(const LogDensity& density, const Peak& peak, std::size_t draws,
                               RandomStream& stream);

}  // namespace anatest
