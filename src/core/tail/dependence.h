// Models of the dependence between two extremes.
//
// With a and b the rates at which each variable passes its level, the rate at which at least one
// does is the exponent function V(a, b). It is homogeneous, so everything follows from
//   share(r) = dV/da,  r = log(a / b),
// which is also the distribution function of r given the first variable:
//   V = a share(r) + b swapped share(-r),      -d2V / da db = share'(r) / b.
#pragma once

#include <array>
#include <memory>
#include <string>

namespace anatest {

// A value with its derivatives in r and in the model's parameters.
struct Sloped {
  double value, by_r;
  std::array<double, 2> by_parameter;
};

// One variable's view of the dependence.
class Dependence {
 public:
  virtual ~Dependence() = default;
  virtual Sloped log_share(double r) const = 0;
  virtual Sloped log_density(double r) const = 0;  // log share'(r)
  virtual double share_quantile(double p) const = 0;
};

class DependencePair {
 public:
  // `model` is "neglog", "log", "hr" or "bilog". Only the last reads the second parameter.
  DependencePair(const std::string& model, const std::array<double, 2>& parameters);

  // The view from variable 0 or 1, for which r is the log of its own rate over the other's.
  const Dependence& from(int variable) const { return *views_[variable]; }

  // The rate at which both pass their levels, a + b - V, without cancellation.
  double overlap(double a, double b) const;
  double exponent(double a, double b) const;

 private:
  std::array<std::unique_ptr<Dependence>, 2> views_;
};

}  // namespace anatest
