#include "core/numeric/special.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/toms748_solve.hpp>

namespace anatest {
namespace {

namespace bm = boost::math;
namespace bp = boost::math::policies;

// Plain doubles, and NaN or infinity in place of exceptions.
using Policy = bp::policy<bp::promote_double<false>, bp::domain_error<bp::ignore_error>,
                          bp::overflow_error<bp::ignore_error>, bp::pole_error<bp::ignore_error>,
                          bp::evaluation_error<bp::ignore_error>>;
using Student = bm::students_t_distribution<double, Policy>;

// P(Z > z) / density(z) for z >= 0. Far out, where both underflow, Laplace's continued fraction.
double mills_ratio(double z) {
  if (z < 25) return normal_cdf(-z) * std::exp(-normal_log_density(z));
  double fraction = z;
  for (int k = 8; k > 0; --k) fraction = z + k / fraction;
  return 1 / fraction;
}

}  // namespace

double normal_quantile(double p) {
  if (p <= 0) return -kInfinity;
  if (p >= 1) return kInfinity;
  return -1.4142135623730951 * bm::erfc_inv(2 * p, Policy());
}

TruncatedNormal truncated_normal(double lower, double upper) {
  if (upper < -lower) {
    const TruncatedNormal mirrored = truncated_normal(-upper, -lower);
    return {mirrored.log_mass, -mirrored.mean, mirrored.variance};
  }
  if (lower == -kInfinity) return {0, 0, 1};
  // The densities at the two ends, each divided by the mass.
  double log_mass, at_lower, at_upper;
  if (lower > 0) {
    const double decay = std::exp((lower - upper) * (lower + upper) / 2);
    const double scaled = mills_ratio(lower) - (decay > 0 ? decay * mills_ratio(upper) : 0);
    log_mass = normal_log_density(lower) + std::log(scaled);
    at_lower = 1 / scaled;
    at_upper = decay / scaled;
  } else {
    const double mass = normal_mass(lower, upper);
    log_mass = std::log(mass);
    at_lower = std::exp(normal_log_density(lower)) / mass;
    at_upper = std::exp(normal_log_density(upper)) / mass;
  }
  if (!std::isfinite(at_lower) || at_lower < 0) return {-kInfinity, lower, 0};
  const double mean = at_lower - at_upper;
  const double variance =
      1 + at_lower * (lower - mean) - (at_upper > 0 ? at_upper * (upper - mean) : 0);
  return {log_mass, mean, std::clamp(variance, 0.0, 1.0)};
}

double log_gamma(double x) { return bm::lgamma(x, Policy()); }

double gamma_score(double x, double shape) {
  if (x <= 0) return -kInfinity;
  if (x == kInfinity) return kInfinity;
  // Boost overflows for a large shape far below the mean, where the answer underflows anyway.
  if (x < shape && x - shape + shape * std::log(shape / x) > 745) return -kInfinity;
  return x < shape ? normal_quantile(bm::gamma_p(shape, x, Policy()))
                   : -normal_quantile(bm::gamma_q(shape, x, Policy()));
}

double gamma_from_score(double z, double shape) {
  const double tail = normal_cdf(-std::abs(z));
  if (tail == 0) return z < 0 ? 0 : kInfinity;
  return z < 0 ? bm::gamma_p_inv(shape, tail, Policy()) : bm::gamma_q_inv(shape, tail, Policy());
}

double gamma_log_density(double x, double shape) {
  if (x < 0 || x == kInfinity) return -kInfinity;
  if (shape < 100) return (shape == 1 ? 0 : (shape - 1) * std::log(x)) - x - log_gamma(shape);
  if (x == 0) return -kInfinity;
  // Stirling's series, since the terms above would cancel.
  const double excess = x / shape - 1, inverse = 1 / shape;
  const double remainder = inverse * (1.0 / 12 - inverse * inverse / 360);
  return shape * (std::log1p(excess) - excess) + std::log(shape) / 2 - std::log(x) - kLogRootTwoPi -
         remainder;
}

double student_tail(double t, double df) { return bm::cdf(Student(df), -std::abs(t)); }

double student_tail_point(double p, double df) {
  return p <= 0 ? kInfinity : std::abs(bm::quantile(Student(df), p));
}

double student_score(double t, double df) {
  return std::copysign(normal_quantile(student_tail(t, df)), t);
}

double student_from_score(double z, double df) {
  return std::copysign(student_tail_point(normal_cdf(-std::abs(z)), df), z);
}

double student_log_density(double t, double df) {
  return log_gamma((df + 1) / 2) - log_gamma(df / 2) - std::log(df * kPi) / 2 -
         (df + 1) / 2 * std::log1p(t * t / df);
}

double increasing_root(const std::function<double(double)>& f, double lower, double upper) {
  const double at_lower = f(lower), at_upper = f(upper);
  if (at_lower >= 0) return lower;
  if (at_upper <= 0) return upper;
  const double resolution = 1e-16 * (upper - lower);
  const auto close = [resolution](double a, double b) {
    return b - a <= resolution + 4e-16 * std::abs(a);
  };
  boost::uintmax_t steps = 200;
  const auto bracket =
      bm::tools::toms748_solve(f, lower, upper, at_lower, at_upper, close, steps, Policy());
  return (bracket.first + bracket.second) / 2;
}

double interval_minimum(const std::function<double(double)>& f, double lower, double upper) {
  boost::uintmax_t steps = 200;
  return bm::tools::brent_find_minima(f, lower, upper, 24, steps).first;
}

}  // namespace anatest
