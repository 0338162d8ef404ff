#include "core/circuits/sobol.h"

#include <boost/random/sobol.hpp>
#include <cmath>
#include <string>

#include "core/numeric/error.h"
#include "core/numeric/mix.h"

namespace anatest {
namespace {

// Each binary digit is flipped or not by a hash of the digits before it. Twenty random digits
// follow, so that the tails are not cut at 2^-32.
double scramble(std::uint32_t digits, std::uint64_t key) {
  const std::uint64_t path = (std::uint64_t{1} << 32) | digits;
  std::uint64_t flips = 0;
  for (int left = 32; left > 0; --left) flips = (flips << 1) | (mix(key ^ (path >> left)) >> 63);
  const std::uint64_t scrambled = ((digits ^ flips) << 20) | (mix(key ^ path) >> 44);
  return std::ldexp(static_cast<double>(scrambled) + 0.5, -52);
}

}  // namespace

void scrambled_sobol(double* points, std::size_t rows, std::size_t columns, std::uint64_t seed) {
  constexpr std::size_t kMaxColumns = boost::random::default_sobol_table::max_dimension;
  if (columns > kMaxColumns) {
    throw Error("argument", "Sobol points have at most " + std::to_string(kMaxColumns) +
                                " dimensions. Use Latin hypercube sampling.");
  }
  boost::random::sobol_engine<std::uint32_t, 32> sequence(columns);
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      // Boost leaves out the first point, the origin, without which the set is not balanced.
      points[i + j * rows] = scramble(i == 0 ? 0 : sequence(), mix(mix(seed) + j));
    }
  }
}

}  // namespace anatest
