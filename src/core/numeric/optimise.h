// Unconstrained minimisation. LBFGS++ and Eigen stay behind this header.
#pragma once

#include <functional>
#include <vector>

namespace anatest {

// Returns the value at x and writes the gradient. Outside the domain it returns infinity.
using Objective = std::function<double(const double* x, double* gradient)>;

struct MinimiseOptions {
  int iterations = 200;
  double gradient_tolerance = 1e-6;  // On the gradient's length.
  double value_tolerance = 0;        // Stop when an iteration gains less than this share.
};

struct Minimum {
  std::vector<double> x;  // The best point that was seen.
  double value;
  double gradient_norm;
};

Minimum minimise(const Objective& objective, const std::vector<double>& start,
                 const MinimiseOptions& options = {});

}  // namespace anatest
