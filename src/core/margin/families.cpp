// The standard form of each parametric family. To add one, list it in find_family() here and in
// marginal_families in R; to let it be fitted, add it to candidates.cpp.

#include <cmath>

#include "core/margin/parametric.h"
#include "core/numeric/error.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

struct Normal {
  static double score(double y, const Shape&) { return y; }
  static double quantile(double z, const Shape&) { return z; }
  static double log_density(double y, const Shape&) { return normal_log_density(y); }
};

// Shape: sdlog.
struct Lognormal {
  static double score(double y, const Shape& s) { return y > 0 ? std::log(y) / s[0] : -kInfinity; }
  static double quantile(double z, const Shape& s) { return std::exp(s[0] * z); }
  static double log_density(double y, const Shape& s) {
    return y > 0 ? normal_log_density(score(y, s)) - std::log(s[0] * y) : -kInfinity;
  }
};

struct Gamma {
  static double score(double y, const Shape& s) { return gamma_score(y, s[0]); }
  static double quantile(double z, const Shape& s) { return gamma_from_score(z, s[0]); }
  static double log_density(double y, const Shape& s) { return gamma_log_density(y, s[0]); }
};

// The logarithm of a gamma variable: a power in decibels.
struct LogGamma {
  static double score(double y, const Shape& s) { return gamma_score(std::exp(y), s[0]); }
  static double quantile(double z, const Shape& s) { return std::log(gamma_from_score(z, s[0])); }
  static double log_density(double y, const Shape& s) {
    const double x = std::exp(y);
    return x > 0 ? gamma_log_density(x, s[0]) + y : s[0] * y - log_gamma(s[0]);
  }
};

// F = exp(-exp(-g)) with g = log(1 + shape y) / shape, which tends to y at shape zero.
struct Gev {
  static constexpr double kNearZero = 1e-100;  // log1p and expm1 are exact for anything larger.

  static double gumbel(double y, double shape) {
    if (std::abs(shape) < kNearZero) return y;
    return shape * y > -1 ? std::log1p(shape * y) / shape : std::copysign(kInfinity, y);
  }
  static double score(double y, const Shape& s) {
    const double t = std::exp(-gumbel(y, s[0]));
    return t > 0.7 ? normal_quantile(std::exp(-t)) : -normal_quantile(-std::expm1(-t));
  }
  static double quantile(double z, const Shape& s) {
    const double g = -std::log(z < 0 ? -std::log(normal_cdf(z)) : -std::log1p(-normal_cdf(-z)));
    return std::abs(s[0]) < kNearZero ? g : std::expm1(s[0] * g) / s[0];
  }
  static double log_density(double y, const Shape& s) {
    const double g = gumbel(y, s[0]);
    return std::isfinite(g) ? -(1 + s[0]) * g - std::exp(-g) : -kInfinity;
  }
};

// Shapes: df and skew. Student's law stretched by exp(skew) above the mode, exp(-skew) below it.
struct SkewStudent {
  static double stretch(bool above, const Shape& s) { return std::exp(above ? s[1] : -s[1]); }
  static double share(bool above, const Shape& s) { return stretch(above, s) / std::cosh(s[1]); }

  static double score(double y, const Shape& s) {
    const bool above = y > 0;
    const double z = normal_quantile(share(above, s) * student_tail(y / stretch(above, s), s[0]));
    return above ? -z : z;
  }
  static double quantile(double z, const Shape& s) {
    const bool above = normal_cdf(z) > share(false, s) / 2;
    const double t = student_tail_point(normal_cdf(above ? -z : z) / share(above, s), s[0]);
    return (above ? t : -t) * stretch(above, s);
  }
  static double log_density(double y, const Shape& s) {
    return student_log_density(y / stretch(y > 0, s), s[0]) - std::log(std::cosh(s[1]));
  }
};

// Shapes: skew and tail weight, Jones and Pewsey's epsilon and delta.
struct SinhArcsinh {
  static double score(double y, const Shape& s) { return std::sinh(s[1] * std::asinh(y) - s[0]); }
  static double quantile(double z, const Shape& s) {
    return std::sinh((std::asinh(z) + s[0]) / s[1]);
  }
  static double log_density(double y, const Shape& s) {
    const double z = score(y, s);
    if (std::isinf(z)) return -kInfinity;
    return normal_log_density(z) + std::log(s[1] * std::hypot(1, z) / std::hypot(1, y));
  }
};

// Shapes: Johnson's gamma and delta.
struct JohnsonSu {
  static double score(double y, const Shape& s) { return s[0] + s[1] * std::asinh(y); }
  static double quantile(double z, const Shape& s) { return std::sinh((z - s[0]) / s[1]); }
  static double log_density(double y, const Shape& s) {
    return normal_log_density(score(y, s)) + std::log(s[1] / std::hypot(1, y));
  }
};

// The same on (-1, 1).
struct JohnsonSb {
  static double score(double y, const Shape& s) {
    return std::abs(y) < 1 ? s[0] + s[1] * std::atanh(y) : std::copysign(kInfinity, y);
  }
  static double quantile(double z, const Shape& s) { return std::tanh((z - s[0]) / s[1]); }
  static double log_density(double y, const Shape& s) {
    if (std::abs(y) >= 1) return -kInfinity;
    return normal_log_density(score(y, s)) + std::log(s[1] / ((1 - y) * (1 + y)));
  }
};

template <class F>
constexpr Family describe(const char* name) {
  return {name, F::score, F::quantile, F::log_density};
}

}  // namespace

const Family& find_family(const std::string& name) {
  static constexpr Family kFamilies[] = {
      describe<Normal>("normal"),
      describe<Lognormal>("lognormal"),
      describe<Gamma>("gamma"),
      describe<LogGamma>("log_gamma"),
      describe<Gev>("gev"),
      describe<SkewStudent>("t"),
      describe<SinhArcsinh>("sinh_arcsinh"),
      describe<JohnsonSu>("johnson_su"),
      describe<JohnsonSb>("johnson_sb"),
  };
  for (const Family& family : kFamilies) {
    if (name == family.name) return family;
  }
  throw Error("argument", "There is no margin family called " + name + ".");
}

}  // namespace anatest
