#include "core/tail/dependence.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/error.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// log(1 + exp(x)) and its derivative.
struct Softplus {
  double value, slope;
};

Softplus softplus(double x) {
  const double small = std::exp(-std::abs(x));
  return {std::max(x, 0.) + std::log1p(small), (x > 0 ? 1 : small) / (1 + small)};
}

// V = a + b - (a^-alpha + b^-alpha)^(-1 / alpha), so 1 - share = (1 + e^(alpha r))^(-1 - 1 /
// alpha).
class NegativeLogistic : public Dependence {
 public:
  explicit NegativeLogistic(double alpha)
      : alpha_(alpha), power_(1 + 1 / alpha), log_factor_(std::log1p(alpha)) {}

  Sloped log_share(double r) const override {
    // Far down, share = power exp(alpha r) would underflow.
    if (alpha_ * r < -100) {
      return {std::log(power_) + alpha_ * r, alpha_, {r - 1 / (alpha_ * (1 + alpha_)), 0}};
    }
    const Softplus s = softplus(alpha_ * r);
    const double odds = 1 / std::expm1(power_ * s.value);
    return {-std::log1p(odds),
            odds * (1 + alpha_) * s.slope,
            {odds * (power_ * r * s.slope - s.value / (alpha_ * alpha_)), 0}};
  }

  Sloped log_density(double r) const override {
    const Softplus s = softplus(alpha_ * r);
    const double rest = 1 - (1 + power_) * s.slope;
    return {log_factor_ + alpha_ * r - (1 + power_) * s.value,
            alpha_ * rest,
            {1 / (1 + alpha_) + r * rest + s.value / (alpha_ * alpha_), 0}};
  }

  double share_quantile(double p) const override {
    return std::log(std::expm1(-std::log1p(-p) / power_)) / alpha_;
  }

 private:
  double alpha_, power_, log_factor_;
};

// V = (a^theta + b^theta)^(1 / theta), so share = (1 + e^(-theta r))^(1 / theta - 1).
class Logistic : public Dependence {
 public:
  explicit Logistic(double theta)
      : theta_(theta), power_(1 - 1 / theta), log_factor_(std::log(theta - 1)) {}

  Sloped log_share(double r) const override {
    const Softplus s = softplus(-theta_ * r);
    return {-power_ * s.value,
            (theta_ - 1) * s.slope,
            {power_ * r * s.slope - s.value / (theta_ * theta_), 0}};
  }

  Sloped log_density(double r) const override {
    const Softplus s = softplus(-theta_ * r);
    const double rest = (1 + power_) * s.slope - 1;
    return {log_factor_ - theta_ * r - (1 + power_) * s.value,
            theta_ * rest,
            {1 / (theta_ - 1) + r * rest - s.value / (theta_ * theta_), 0}};
  }

  double share_quantile(double p) const override {
    const double y = -std::log(p) / power_;
    return -(y + std::log(-std::expm1(-y))) / theta_;
  }

 private:
  double theta_, power_, log_factor_;
};

// share = Phi(1 / d + d r / 2).
class HuslerReiss : public Dependence {
 public:
  explicit HuslerReiss(double d) : d_(d), log_factor_(std::log(d / 2)) {}

  Sloped log_share(double r) const override {
    const double z = 1 / d_ + d_ * r / 2;
    const double value = z > 0     ? std::log1p(-normal_cdf(-z))
                         : z > -30 ? std::log(normal_cdf(z))
                                   : truncated_normal(-kInfinity, z).log_mass;
    const double by_z = std::exp(normal_log_density(z) - value);
    return {value, by_z * d_ / 2, {by_z * (r / 2 - 1 / (d_ * d_)), 0}};
  }

  Sloped log_density(double r) const override {
    const double z = 1 / d_ + d_ * r / 2;
    return {normal_log_density(z) + log_factor_,
            -z * d_ / 2,
            {1 / d_ - z * (r / 2 - 1 / (d_ * d_)), 0}};
  }

  double share_quantile(double p) const override { return (normal_quantile(p) - 1 / d_) * 2 / d_; }

 private:
  double d_, log_factor_;
};

// share = q^(1 - own), where q solves r = log((1 - other) / (1 - own)) + own log q - other log(1 -
// q).
class Bilogistic : public Dependence {
 public:
  Bilogistic(const std::array<double, 2>& parameters, int variable)
      : variable_(variable),
        own_(parameters[variable]),
        other_(parameters[1 - variable]),
        offset_(std::log1p(-other_) - std::log1p(-own_)) {}

  Sloped log_share(double r) const override {
    const Root root = solve(r);
    return through(root, (1 - own_) * root.log_q, (1 - own_) * root.rest, -root.log_q, 0);
  }

  Sloped log_density(double r) const override {
    const Root root = solve(r);
    return through(root,
                   std::log((1 - own_) / root.slope) + (1 - own_) * root.log_q + root.log_rest,
                   (1 - own_) * root.rest - root.q * (1 + (other_ - own_) * root.rest / root.slope),
                   -1 / (1 - own_) - root.log_q - root.rest / root.slope, -root.q / root.slope);
  }

  double share_quantile(double p) const override {
    const double log_q = std::log(p) / (1 - own_);
    return offset_ + own_ * log_q - other_ * std::log(-std::expm1(log_q));
  }

 private:
  struct Root {
    double q, rest, log_q, log_rest;  // rest = 1 - q
    double slope;                     // Of r in the logit of q.
  };

  // In the logit of q the equation is convex or concave throughout, so Newton's steps converge.
  Root solve(double r) const {
    const double target = r - offset_;
    double logit = target / (target > 0 ? other_ : own_);
    for (int i = 0;; ++i) {
      const Softplus s = softplus(-std::abs(logit));
      const double q = logit > 0 ? 1 - s.slope : s.slope, rest = logit > 0 ? s.slope : 1 - s.slope;
      const Root root{q, rest, std::min(logit, 0.) - s.value, std::min(-logit, 0.) - s.value,
                      own_ * rest + other_ * q};
      const double step = (own_ * root.log_q - other_ * root.log_rest - target) / root.slope;
      if (i == 100 || !(std::abs(step) > 1e-13 * (1 + std::abs(logit)))) return root;
      logit -= step;
    }
  }

  // Adds to a function's partial derivatives what comes through the root.
  Sloped through(const Root& root, double value, double by_logit, double by_own,
                 double by_other) const {
    Sloped result{value, by_logit / root.slope, {}};
    result.by_parameter[variable_] = by_own - result.by_r * (1 / (1 - own_) + root.log_q);
    result.by_parameter[1 - variable_] =
        by_other + result.by_r * (1 / (1 - other_) + root.log_rest);
    return result;
  }

  int variable_;
  double own_, other_, offset_;
};

std::unique_ptr<Dependence> make_view(const std::string& model,
                                      const std::array<double, 2>& parameters, int variable) {
  if (model == "neglog") return std::make_unique<NegativeLogistic>(parameters[0]);
  if (model == "log") return std::make_unique<Logistic>(parameters[0]);
  if (model == "hr") return std::make_unique<HuslerReiss>(parameters[0]);
  if (model == "bilog") return std::make_unique<Bilogistic>(parameters, variable);
  throw Error("argument", "Unknown dependence model " + model + ".");
}

}  // namespace

DependencePair::DependencePair(const std::string& model, const std::array<double, 2>& parameters)
    : views_{make_view(model, parameters, 0), make_view(model, parameters, 1)} {}

double DependencePair::overlap(double a, double b) const {
  if (a == 0 || b == 0 || std::isinf(a) || std::isinf(b)) return std::min(a, b);
  const double r = std::log(a) - std::log(b);
  return -a * std::expm1(from(0).log_share(r).value) - b * std::expm1(from(1).log_share(-r).value);
}

double DependencePair::exponent(double a, double b) const {
  if (std::isinf(a) || std::isinf(b)) return kInfinity;
  return a + b - overlap(a, b);
}

}  // namespace anatest
