// An Archimedean copula is C(u) = psi(sum of psi^-1(u_j)). Its generator psi is the Laplace
// transform of a positive "frailty" V, given which the variables are independent:
// U_j = psi(E_j / V) with standard exponential E_j. The argument t of psi spans thousands of
// decades under strong dependence, so it is always held as its logarithm.
#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <vector>

#include "core/numeric/interpolant.h"
#include "core/numeric/special.h"

namespace anatest {

// A probability and its complement, each with its own digits.
struct Tails {
  static Tails of_score(double z) {
    const double small = normal_cdf(-std::abs(z));
    return z < 0 ? Tails{small, 1 - small} : Tails{1 - small, small};
  }
  static Tails of_minus_log(double x) { return {std::exp(-x), -std::expm1(-x)}; }

  double minus_log() const { return below < above ? -std::log(below) : -std::log1p(-above); }
  double score() const { return score_of_tails(below, above); }

  double below, above;
};

// A point of a quadrature rule for the frailty's law.
struct FrailtyNode {
  double log_value, weight;
};

class Generator {
 public:
  virtual ~Generator() = default;

  virtual double tau() const = 0;
  virtual Tails psi(double log_t) const = 0;
  virtual double log_inverse(const Tails& u) const = 0;
  // The logarithm of the size of a derivative of psi, as a function of log t.
  virtual RealFunction log_derivative(std::size_t order) const = 0;

  // log V is the sum of these increasing functions, each of a standard normal of its own. A
  // discrete V is then raised to the next whole number.
  virtual std::vector<RealFunction> log_frailty_terms() const = 0;
  virtual bool discrete_frailty() const { return false; }

  // A rule, in increasing order, that integrates the probability of a box given V.
  virtual std::vector<FrailtyNode> frailty_rule(std::size_t dimension) const = 0;
};

// One family: its generator at a parameter, and the parameter that has a positive Kendall's tau.
struct ArchimedeanFamily {
  std::unique_ptr<Generator> (*generator)(double theta);
  double (*theta)(double tau);
};
extern const ArchimedeanFamily kClayton, kGumbel, kFrank;

// log(1 + exp(x)).
inline double soft_plus(double x) {
  return x > 0 ? x + std::log1p(std::exp(-x)) : std::log1p(std::exp(x));
}

// log(1 - exp(-x)).
inline double log_complement(double x) { return -Tails{-std::expm1(-x), std::exp(-x)}.minus_log(); }

// The step in log v at which the trapezoid rule integrates v^power exp(-v) to about 1e-10.
inline double trapezoid_step(double power) { return 0.8 / std::sqrt(power + 5); }

// The logarithm of the polynomial p_n(x), as a function of log x, where p_1 = first * x and
// p_(m+1) has the coefficients same(m, k) * c[k] + lower(k) * c[k - 1], none of them negative.
RealFunction log_recurrent_polynomial(std::size_t n, double first,
                                      const std::function<double(double, double)>& same,
                                      const RealFunction& lower);

}  // namespace anatest
