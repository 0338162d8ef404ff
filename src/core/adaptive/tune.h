// What a surface learns besides its coefficients.
#pragma once

#include <vector>

#include "core/adaptive/algebra.h"

namespace anatest {

// Minus the logarithm of the restricted likelihood, with the variance profiled out and weak priors
// added. `logs` holds those of each coordinate's relevance (the inverse of its correlation length)
// and, last, of the noise. Points are stored one to a column.
double kernel_cost(const MatrixView& points, const MatrixView& design, const VectorView& y,
                   const double* logs, double* gradient);

// The noise, over the variance of the process, that its logarithm in `logs` stands for.
double noise_of_log(double log_noise);

// The `logs` that make that cost least, from those given.
std::vector<double> tune_kernel(const MatrixView& points, const MatrixView& design,
                                const VectorView& y, const std::vector<double>& logs,
                                const Runtime& runtime);

// Noisy values that stand for labels of +1 and -1, which are the sign of a surface plus normal
// noise. They come from expectation propagation.
struct Sites {
  Vector value, noise;
  double score;  // The log probability of each label given the others, summed.
};
Sites label_sites(const MatrixView& points, const MatrixView& design, const VectorView& prior,
                  const VectorView& label, double noise, const Runtime& runtime);

}  // namespace anatest
