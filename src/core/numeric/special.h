// Special functions. Boost.Math stays behind these, so that it is compiled once.
#pragma once

#include <cmath>
#include <functional>
#include <limits>

namespace anatest {

constexpr double kPi = 3.141592653589793;
constexpr double kLogRootTwoPi = 0.9189385332046728;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

// The normal score of a value is the normal quantile of its distribution function. It stands for a
// probability throughout the core, since it keeps the digits of both tails.

inline double normal_log_density(double z) { return -z * z / 2 - kLogRootTwoPi; }
inline double normal_cdf(double z) { return std::erfc(-z * 0.7071067811865476) / 2; }
double normal_quantile(double p);

// P(lower < Z < upper), without cancellation in either tail.
inline double normal_mass(double lower, double upper) {
  return lower > 0 ? normal_cdf(-lower) - normal_cdf(-upper)
                   : normal_cdf(upper) - normal_cdf(lower);
}

// The normal score that has these probabilities below and above it.
inline double score_of_tails(double below, double above) {
  return below < above ? normal_quantile(below) : -normal_quantile(above);
}

// The standard normal law cut to an interval, however far out.
struct TruncatedNormal {
  double log_mass, mean, variance;
};
TruncatedNormal truncated_normal(double lower, double upper);

// Unlike std::lgamma, safe in threads.
double log_gamma(double x);

// The gamma law of unit scale and Student's law, to and from normal scores.
double gamma_score(double x, double shape);
double gamma_from_score(double z, double shape);
double gamma_log_density(double x, double shape);
double student_score(double t, double df);
double student_from_score(double z, double df);
double student_log_density(double t, double df);
// P(T > |t|), and the t >= 0 that has that probability p <= 1/2.
double student_tail(double t, double df);
double student_tail_point(double p, double df);

// The root of an increasing function; an end of [lower, upper] if the root is not within.
double increasing_root(const std::function<double(double)>& f, double lower, double upper);

// Where a function is least within [lower, upper], to about seven digits; a local minimum.
double interval_minimum(const std::function<double(double)>& f, double lower, double upper);

}  // namespace anatest
