#include "core/numeric/sobol.h"

#include <boost/random/sobol.hpp>
#include <vector>

namespace anatest {
namespace {

constexpr std::size_t kDimensions = 64;

std::vector<std::uint32_t> tabulate() {
  std::vector<std::uint32_t> table(kDimensions * kSobolPoints);
  boost::random::sobol_engine<std::uint32_t, 32> engine(kDimensions);
  // The engine leaves out the origin, without which the first 2^m points are not a net.
  for (std::size_t point = 1; point < kSobolPoints; ++point) {
    for (std::size_t j = 0; j < kDimensions; ++j) table[j * kSobolPoints + point] = engine();
  }
  return table;
}

}  // namespace

void sobol_column(std::size_t dimension, std::uint32_t shift, std::size_t first, std::size_t n,
                  double* out) {
  static const std::vector<std::uint32_t> table = tabulate();
  const std::uint32_t* column = &table[dimension % kDimensions * kSobolPoints];
  const std::size_t stride = 5062 * (dimension / kDimensions) + 1;
  for (std::size_t i = 0; i < n; ++i) {
    out[i] = ((column[(first + i) * stride % kSobolPoints] ^ shift) + 0.5) * 0x1p-32;
  }
}

}  // namespace anatest
