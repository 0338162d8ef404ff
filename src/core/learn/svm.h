// The soft-margin support vector machine.
#pragma once

#include <cstddef>
#include <vector>

#include "core/learn/examples.h"

namespace anatest {

struct SvmOptions {
  SvmKernel kernel;
  double cost;       // An example's multiplier is at most cost * its weight.
  double tolerance;  // On the largest violation of the optimality conditions.
  std::size_t iterations;
  std::size_t cache_bytes;
  bool shrinking;
};

// The score is intercept + the sum of coefficient[j] * K(support vector j, x).
struct Svm {
  SvmKernel kernel;
  std::vector<double> support;  // One vector after another.
  std::vector<double> coefficient;
  double intercept;

  // n is a multiple of kKernelBatch.
  void score(const Inputs& x, std::size_t n, double* out) const;
};

struct SvmFit {
  Svm model;
  std::vector<double> dual;  // Each example's multiplier times its label.
  double objective;          // a'Qa / 2 - sum(a), for multipliers a.
  std::size_t iterations;
  bool converged;
};

// Sequential minimal optimisation, with the second-order choice of pairs of Fan, Chen and Lin
// (2005). `start` is a feasible `dual`, or empty.
SvmFit fit_svm(const Examples& examples, const SvmOptions& options,
               const std::vector<double>& start = {});

}  // namespace anatest
