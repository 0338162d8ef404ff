#include "core/margin/parametric.h"

#include <cmath>

#include "core/numeric/special.h"

namespace anatest {

double Parametric::score(double x) const {
  if (std::isinf(x)) return x;
  const double z = family->score((x - location) / scale, shape);
  return scale > 0 ? z : -z;
}

double Parametric::quantile(double z) const {
  return location + scale * family->quantile(scale > 0 ? z : -z, shape);
}

double Parametric::log_density(double x) const {
  if (std::isinf(x)) return -kInfinity;
  return family->log_density((x - location) / scale, shape) - std::log(std::abs(scale));
}

bool Parametric::worth_tabulating() const { return family != &find_family("normal"); }

}  // namespace anatest
