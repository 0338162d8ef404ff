#include "core/circuits/filter.h"

#include <algorithm>
#include <cmath>

namespace anatest {
namespace {

constexpr double kClock = 100e3;
constexpr double kTurn = 6.283185307179586;

// The point z = exp(jw) of the unit circle at a frequency in hertz.
struct Edge {
  explicit Edge(double hertz) noexcept
      : cos(std::cos(kTurn * hertz / kClock)), sin(std::sin(kTurn * hertz / kClock)) {}
  double cos, sin;
};

const Edge kLowerEdge(9700), kUpperEdge(10300);

// H(z) = gain (z^-2 - z^-1) / (z^-2 + a z^-1 + b).
struct Biquad {
  double gain, a, b;

  // 1 / |H|^2 = |1/z + a + b z|^2 / (gain^2 |1/z - 1|^2).
  double power_loss(const Edge& z) const {
    const double real = a + (1 + b) * z.cos;
    const double imaginary = (b - 1) * z.sin;
    return (real * real + imaginary * imaginary) / (gain * gain * (2 - 2 * z.cos));
  }
};

}  // namespace

double filter_attenuation(const FilterCapacitors& c) {
  const double integrators = c.ca * c.cb;
  const double damping = c.c3 * c.c4;
  const double inverse = 1 / (integrators - damping);
  const Biquad filter{c.c1 * c.c3 * inverse, (c.c2 * c.c3 + damping - 2 * integrators) * inverse,
                      integrators * inverse};
  return 10 * std::log(std::max(filter.power_loss(kLowerEdge), filter.power_loss(kUpperEdge)));
}

double filter_oscillation(const FilterCapacitors& c) {
  return kClock / kTurn * std::acos(0.5 * c.c2 * c.c3 / (c.ca * c.cb) - 1);
}

}  // namespace anatest
