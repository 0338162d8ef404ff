#pragma once

#include <cstddef>
#include <cstdint>

namespace anatest {

constexpr std::size_t kSobolPoints = 8192;

// Coordinate `dimension` of the Sobol points [first, first + n) on (0, 1), randomised by a digital
// shift. Past the 64th, a coordinate is only stratified. first + n is at most kSobolPoints.
void sobol_column(std::size_t dimension, std::uint32_t shift, std::size_t first, std::size_t n,
                  double* out);

// Fills a column-major matrix with the first `rows` Sobol points, under Owen's nested scrambling:
// each point is uniform on the open unit cube, and the set keeps its even spread.
void scrambled_sobol(double* points, std::size_t rows, std::size_t columns, std::uint64_t seed);

}  // namespace anatest
