#include "core/numeric/sobol.h"

#include <boost/random/sobol.hpp>
#include <cmath>
#include <string>
#include <vector>

#include "core/numeric/error.h"
#include "core/numeric/mix.h"
#include "core/numeric/parallel.h"

namespace anatest {
namespace {

constexpr std::size_t kDimensions = 64;

// Calls visit(row, column, digits) for each coordinate of the first points of the sequence.
template <class Visit>
void for_each_coordinate(std::size_t rows, std::size_t columns, const Visit& visit) {
  boost::random::sobol_engine<std::uint32_t, 32> engine(columns);
  for (std::size_t i = 0; i < rows; ++i) {
    checkpoint_at(i);
    // The engine leaves out the origin, without which the first 2^m points are not a net.
    for (std::size_t j = 0; j < columns; ++j) visit(i, j, i == 0 ? 0 : engine());
  }
}

std::vector<std::uint32_t> tabulate() {
  std::vector<std::uint32_t> table(kDimensions * kSobolPoints);
  for_each_coordinate(kSobolPoints, kDimensions, [&](auto i, auto j, std::uint32_t digits) {
    table[j * kSobolPoints + i] = digits;
  });
  return table;
}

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

void sobol_column(std::size_t dimension, std::uint32_t shift, std::size_t first, std::size_t n,
                  double* out) {
  static const std::vector<std::uint32_t> table = tabulate();
  const std::uint32_t* column = &table[dimension % kDimensions * kSobolPoints];
  const std::size_t stride = 5062 * (dimension / kDimensions) + 1;
  for (std::size_t i = 0; i < n; ++i) {
    out[i] = ((column[(first + i) * stride % kSobolPoints] ^ shift) + 0.5) * 0x1p-32;
  }
}

void scrambled_sobol(double* points, std::size_t rows, std::size_t columns, std::uint64_t seed) {
  constexpr std::size_t kMaxColumns = boost::random::default_sobol_table::max_dimension;
  if (columns > kMaxColumns) {
    throw Error("argument", "Sobol points have at most " + std::to_string(kMaxColumns) +
                                " dimensions. Use Latin hypercube sampling.");
  }
  for_each_coordinate(rows, columns, [&](auto i, auto j, std::uint32_t digits) {
    points[i + j * rows] = scramble(digits, mix(mix(seed) + j));
  });
}

}  // namespace anatest
