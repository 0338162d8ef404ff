// psi(t) = exp(-t^alpha), with alpha = 1 / theta. The frailty is positive stable.
#include "core/copula/generator.h"
#include "core/copula/stable.h"

namespace anatest {
namespace {

class Gumbel final : public Generator {
 public:
  explicit Gumbel(double theta) : theta_(theta), alpha_(1 / theta) {}

  double tau() const override { return 1 - alpha_; }
  Tails psi(double log_t) const override { return Tails::of_minus_log(std::exp(alpha_ * log_t)); }
  double log_inverse(const Tails& u) const override { return theta_ * std::log(u.minus_log()); }

  // psi(t) t^-order times a polynomial in t^alpha.
  RealFunction log_derivative(std::size_t order) const override {
    const RealFunction polynomial = log_recurrent_polynomial(
        order, alpha_, [this](double m, double k) { return m - alpha_ * k; },
        [this](double) { return alpha_; });
    return [polynomial, order, alpha = alpha_](double log_t) {
      return polynomial(alpha * log_t) - std::exp(alpha * log_t) - order * log_t;
    };
  }

  std::vector<RealFunction> log_frailty_terms() const override {
    const double spread = theta_ - 1;
    return {[spread, alpha = alpha_](double z) {
              const Tails u = Tails::of_score(z);
              return spread * log_kanter(alpha, kPi * u.below, kPi * u.above);
            },
            [spread](double z) { return -spread * std::log(Tails::of_score(z).minus_log()); }};
  }

  std::vector<FrailtyNode> frailty_rule(std::size_t dimension) const override {
    return stable_rule(alpha_, dimension);
  }

 private:
  double theta_, alpha_;
};

}  // namespace

const ArchimedeanFamily kGumbel = {
    [](double theta) -> std::unique_ptr<Generator> { return std::make_unique<Gumbel>(theta); },
    [](double tau) { return 1 / (1 - tau); }};

}  // namespace anatest
