#include "core/numeric/random.h"

#include <cmath>

#include "core/numeric/mix.h"

namespace anatest {
namespace {

std::uint64_t split_mix(std::uint64_t& counter) { return mix(counter += 0x9e3779b97f4a7c15ULL); }

}  // namespace

RandomStream::RandomStream(std::uint64_t seed, std::uint64_t block) : state_() {
  std::uint64_t key = split_mix(seed) + block;
  std::uint64_t counter = split_mix(key);
  for (auto& words : state_.word) {
    for (std::uint64_t& word : words) word = split_mix(counter);
  }
}

// Marsaglia and Tsang's method.
double RandomStream::gamma(double shape) {
  if (shape < 1) {
    const double larger = gamma(shape + 1);
    return larger * std::pow(uniform(), 1 / shape);
  }
  const double d = shape - 1.0 / 3;
  while (true) {
    const double z = normal();
    const double root = 1 + z / std::sqrt(9 * d);
    if (root <= 0) continue;
    const double cube = root * root * root;
    if (std::log(uniform()) < z * z / 2 + d * (1 - cube + std::log(cube))) return d * cube;
  }
}

}  // namespace anatest
