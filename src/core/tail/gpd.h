// The generalised Pareto law of the excesses over a threshold.
#pragma once

#include <cmath>

#include "core/numeric/special.h"

namespace anatest {

// log(1 + y) / y and its first two derivatives. Every formula of the law goes through these, so
// that shape 0 is no special case.
struct LogRatio {
  double value, slope, curvature;
};

inline LogRatio log_ratio(double y) {
  // The closed forms lose 1 / y and 1 / y^2 in precision; the series' next term is y^7.
  if (std::abs(y) < 5e-3) {
    return {1 + y * (-1. / 2 + y * (1. / 3 + y * (-.25 + y * (.2 + y * (-1. / 6 + y / 7))))),
            -1. / 2 + y * (2. / 3 + y * (-.75 + y * (.8 + y * (-5. / 6 + y * 6 / 7)))),
            2. / 3 + y * (-1.5 + y * (2.4 + y * (-10. / 3 + y * 30 / 7)))};
  }
  const double over_y = 1 / y, over_base = 1 / (1 + y);
  const double value = std::log1p(y) * over_y;
  const double slope = (over_base - value) * over_y;
  return {value, slope, -(over_base * over_base + 2 * slope) * over_y};
}

struct Gpd {
  double scale, shape;

  // -log P(X > x). It goes on below zero, where it describes an extreme value margin.
  double hazard(double x) const {
    const double z = x / scale;
    if (std::isinf(z) || shape * z <= -1) return std::copysign(kInfinity, z);
    return z * log_ratio(shape * z).value;
  }

  // The inverse of hazard().
  double excess(double hazard) const {
    const double y = shape * hazard;
    if (std::isinf(hazard)) return y < 0 ? -scale / shape : hazard;
    return scale * hazard * (y == 0 ? 1 : std::expm1(y) / y);
  }

  // As hazard(), but a tail that is heading for an end point is believed only as far as the last
  // of `count` excesses is expected. From there it goes on exponentially, at the rate it has.
  double continued_hazard(double x, double count) const {
    const double last_hazard = std::log(count), last = excess(last_hazard);
    if (shape >= 0 || x <= last) return hazard(x);
    return last_hazard + (x - last) / (scale * std::exp(shape * last_hazard));
  }
};

}  // namespace anatest
