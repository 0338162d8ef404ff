#pragma once

namespace anatest {

// Polynomials for the vector forms of the normal distribution, interpolated on first use from the
// scalar functions. Each takes an argument on [-1, 1].
struct NormalSeries {
  static constexpr double kFarthest = 37.5;  // The tail underflows soon after.

  // With t = kKnee / (kKnee + x), the upper tail at x is t exp(-x^2 / 2) tail(a t + b).
  static constexpr double kKnee = 4;
  double tail_slope, tail_offset, tail[16];

  // With s = sqrt(-2 log p), the point with upper tail p <= 1/2 is s - quantile(a log s + b).
  double quantile_slope, quantile_offset, quantile[16];
};

const NormalSeries& normal_series();

}  // namespace anatest
