// psi(t) = (1 + t)^(-1 / theta). The frailty is a gamma variable of shape 1 / theta.
#include <algorithm>

#include "core/copula/generator.h"

namespace anatest {
namespace {

class Clayton final : public Generator {
 public:
  explicit Clayton(double theta) : theta_(theta), shape_(1 / theta) {}

  double tau() const override { return theta_ / (theta_ + 2); }
  Tails psi(double log_t) const override { return Tails::of_minus_log(shape_ * soft_plus(log_t)); }

  double log_inverse(const Tails& u) const override {
    const double x = theta_ * u.minus_log();
    return x > 40 ? x : std::log(std::expm1(x));
  }

  RealFunction log_derivative(std::size_t order) const override {
    double constant = 0;
    for (std::size_t k = 0; k < order; ++k) constant += std::log(shape_ + k);
    return [constant, power = shape_ + order](double log_t) {
      return constant - power * soft_plus(log_t);
    };
  }

  std::vector<RealFunction> log_frailty_terms() const override {
    return {[shape = shape_, constant = log_gamma(shape_ + 1)](double z) {
      // Near zero, where V itself may underflow, its distribution function is a power.
      const double small = (constant - Tails::of_score(z).minus_log()) / shape;
      return small < -40 ? small : std::log(gamma_from_score(z, shape));
    }};
  }

  std::vector<FrailtyNode> frailty_rule(std::size_t dimension) const override {
    constexpr double kLeastLogWeight = -100;
    const double step = trapezoid_step(shape_ + dimension);
    const double constant = std::log(step) - log_gamma(shape_);
    std::vector<FrailtyNode> rule;
    for (const int direction : {-1, 1}) {
      std::reverse(rule.begin(), rule.end());
      for (int k = direction < 0 ? -1 : 0;; k += direction) {
        const double s = std::log(shape_) + k * step;
        const double log_weight = constant + shape_ * s - std::exp(s);
        if (log_weight < kLeastLogWeight) break;
        rule.push_back({s, std::exp(log_weight)});
      }
    }
    return rule;
  }

 private:
  double theta_, shape_;
};

}  // namespace

const ArchimedeanFamily kClayton = {
    [](double theta) -> std::unique_ptr<Generator> { return std::make_unique<Clayton>(theta); },
    [](double tau) { return 2 * tau / (1 - tau); }};

}  // namespace anatest
