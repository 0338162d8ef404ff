// A feed-forward network: one hidden layer of tanh units, and a softmax over two classes. Eigen
// stays behind this header.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/learn/examples.h"

namespace anatest {

// `weights` holds, for each hidden unit in turn, its input weights and its bias; then, for the
// output of class -1 and for that of class +1, the weights of the hidden units and a bias.
struct Network {
  std::size_t inputs, hidden;
  std::vector<double> weights;

  // The log odds of class +1. n is a multiple of kKernelBatch.
  void score(const Inputs& x, std::size_t n, double* out) const;
};

constexpr std::size_t network_size(std::size_t inputs, std::size_t hidden) {
  return (inputs + 1) * hidden + 2 * (hidden + 1);
}

Network random_network(std::size_t inputs, std::size_t hidden, std::uint64_t seed);

// The weighted cross-entropy plus decay * the sum of the squared weights. `gradient` may be null.
double network_loss(const Network& network, const Examples& examples, double decay, int threads,
                    double* gradient);

struct NetworkOptions {
  double decay;
  int iterations;
  int patience;  // Steps without a new least loss on the validation set before training stops.
  int threads;
};

struct NetworkFit {
  enum Stop { kConverged, kStoppedEarly, kOutOfIterations };
  Network model;
  double loss;
  Stop stop;
};

// Limited-memory BFGS from `start`. With examples in `validation`, the result is the network that
// did best on them.
NetworkFit fit_network(const Network& start, const Examples& training, const Examples& validation,
                       const NetworkOptions& options);

}  // namespace anatest
