#pragma once

#include <cstddef>
#include <cstdint>

namespace anatest {

// Fills a column-major matrix with the first `rows` Sobol points, under Owen's nested scrambling:
// each point is uniform on the open unit cube, and the set keeps its even spread.
void scrambled_sobol(double* points, std::size_t rows, std::size_t columns, std::uint64_t seed);

}  // namespace anatest
