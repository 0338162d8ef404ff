// Arguments of the kernels in learn_kernels.h.
#pragma once

#include <cstddef>

namespace anatest {

// Instances stored by columns: input k of instance i is values[k * stride + i].
struct Inputs {
  const double* values;
  std::size_t count;  // Of inputs.
  std::size_t stride;
};

// K(u, v): u'v, (gamma u'v + offset)^degree, or exp(-gamma |u - v|^2).
struct SvmKernel {
  enum Type { kLinear, kPolynomial, kRadial };
  Type type;
  double gamma;
  int degree;
  double offset;
};

// The function of x that is the sum over j < terms of coefficient[j] * K(point j, x).
struct KernelExpansion {
  SvmKernel kernel;
  const double* points;  // One after another.
  const double* coefficient;
  std::size_t terms;
};

// The dual variables of a support vector machine. `slope` is the gain from raising each. `rise` is
// 0 where a variable may rise and minus infinity elsewhere; `fall` is 0 where it may fall and plus
// infinity elsewhere. So adding either to `slope` hides the variables that cannot move.
struct DualVariables {
  double* slope;
  const double* rise;
  const double* fall;
  const double* diagonal;  // K(x, x).
};

// The steepest variable that may rise, and the least slope of those that may fall.
struct Violation {
  std::size_t index;
  double highest, lowest;
};

// Stands in for a curvature that is not positive, as between duplicate rows.
constexpr double kLeastCurvature = 1e-12;

}  // namespace anatest
