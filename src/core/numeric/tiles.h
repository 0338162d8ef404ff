#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "core/numeric/parallel.h"

namespace anatest {

// Instances are made in tiles small enough to stay in the cache: column j starts at j * kTileRows.
constexpr std::size_t kTileRows = 256;

struct Tile {
  double* values;
  std::size_t first_row;
  std::size_t rows;  // Fewer than kTileRows in the last tile alone, which is still filled.
  int worker;

  double* column(std::size_t j) const { return values + j * kTileRows; }
};
using TileVisitor = std::function<void(const Tile&)>;

// Visits n rows of independent standard normals in constant memory. A row depends on the seed, its
// number and the count of columns, and not on n or the threads.
void for_each_normal_tile(std::size_t n, std::size_t columns, std::uint64_t seed,
                          const Runtime& runtime, const TileVisitor& visit);

// The same for a copy of the rows of a matrix stored by columns.
void for_each_matrix_tile(const double* matrix, std::size_t n, std::size_t columns,
                          const Runtime& runtime, const TileVisitor& visit);

}  // namespace anatest
