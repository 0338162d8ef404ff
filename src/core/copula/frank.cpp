// psi(t) = -log(1 - p exp(-t)) / theta, with p = 1 - exp(-theta). The frailty is logarithmic:
// P(V = v) = p^v / (v theta).
#include <algorithm>

#include "core/copula/generator.h"

namespace anatest {
namespace {

// 1 - 4 (1 - D(theta)) / theta, where D is Debye's first function.
double frank_tau(double theta) {
  if (theta < 0.5) {
    const double x = theta * theta;
    return theta *
           (1.0 / 9 - x * (1.0 / 900 - x * (1.0 / 52920 - x * (1.0 / 2721600 - x / 131725440))));
  }
  const double ratio = std::exp(-theta);
  double area = kPi * kPi / 6, power = ratio;
  for (int k = 1; power > 1e-18; ++k, power *= ratio) area -= power * (theta + 1.0 / k) / k;
  return 1 - 4 * (1 - area / theta) / theta;
}

class Frank final : public Generator {
 public:
  explicit Frank(double theta)
      : theta_(theta),
        p_(-std::expm1(-theta)),
        log_p_(log_complement(theta)),
        odds_(std::expm1(theta)) {}

  double tau() const override { return frank_tau(theta_); }

  Tails psi(double log_t) const override {
    const double t = std::exp(log_t);
    return {-log_complement(t - log_p_) / theta_, std::log1p(-odds_ * std::expm1(-t)) / theta_};
  }

  double log_inverse(const Tails& u) const override {
    const double below = -std::expm1(-theta_ * u.below) / p_;
    if (below < 0.5) return std::log(-std::log(below));
    return std::log(-std::log1p(std::exp(-theta_ * u.below) * std::expm1(-theta_ * u.above) / p_));
  }

  // A polylogarithm of z = p exp(-t), which is a polynomial in z / (1 - z).
  RealFunction log_derivative(std::size_t order) const override {
    const RealFunction polynomial = log_recurrent_polynomial(
        order, 1 / theta_, [](double, double k) { return k; }, [](double k) { return k - 1; });
    return [polynomial, log_p = log_p_](double log_t) {
      const double x = std::exp(log_t) - log_p;
      return polynomial(-x - std::log(-std::expm1(-x)));
    };
  }

  // Kemp's mixture of geometric laws: V - 1 is the whole part of log(U) / log(1 - exp(-theta W)).
  std::vector<RealFunction> log_frailty_terms() const override {
    return {
        [theta = theta_](double z) { return -std::log(-log_complement(theta * normal_cdf(z))); },
        [](double z) { return std::log(Tails::of_score(-z).minus_log()); }};
  }
  bool discrete_frailty() const override { return true; }

  // V reaches exp(theta). A smooth weight hands its sum over to an integral in log v, which equals
  // the sum wherever the terms vary slowly.
  std::vector<FrailtyNode> frailty_rule(std::size_t dimension) const override {
    constexpr double kWidth = 0.3, kMiddle = 2.4, kLeastLogWeight = -120;
    std::vector<FrailtyNode> rule;
    for (int v = 1; v <= 80 && v * log_p_ > kLeastLogWeight; ++v) {
      const double s = std::log(v);
      rule.push_back({s, normal_cdf((kMiddle - s) / kWidth) * std::exp(v * log_p_) / (v * theta_)});
    }
    const double step = std::min(trapezoid_step(dimension), kWidth / 2);
    for (int k = 1; std::exp(k * step) * log_p_ > kLeastLogWeight; ++k) {
      const double s = k * step, share = normal_cdf((s - kMiddle) / kWidth);
      rule.push_back({s, step * share * std::exp(std::exp(s) * log_p_) / theta_});
    }
    std::sort(rule.begin(), rule.end(),
              [](const FrailtyNode& a, const FrailtyNode& b) { return a.log_value < b.log_value; });
    return rule;
  }

 private:
  double theta_, p_, log_p_, odds_;
};

}  // namespace

const ArchimedeanFamily kFrank = {
    [](double theta) -> std::unique_ptr<Generator> { return std::make_unique<Frank>(theta); },
    [](double tau) {
      return increasing_root([tau](double theta) { return frank_tau(theta) - tau; }, 8 * tau,
                             4 / (1 - tau));
    }};

}  // namespace anatest
