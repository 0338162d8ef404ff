#include "core/numeric/tiles.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "core/numeric/parallel.h"
#include "core/numeric/random.h"

namespace anatest {
namespace {

constexpr std::size_t kBlockRows = 64 * kTileRows;
constexpr std::size_t kCacheLine = 64;

// `begin_block` gives the function that fills each tile of a block.
template <class BeginBlock>
void for_each_tile(std::size_t n, std::size_t columns, const Runtime& runtime,
                   const BeginBlock& begin_block, const TileVisitor& visit) {
  parallel_for((n + kBlockRows - 1) / kBlockRows, runtime, [&](std::size_t block, int worker) {
    std::vector<double> storage(columns * kTileRows + kCacheLine / sizeof(double));
    void* start = storage.data();
    std::size_t space = storage.size() * sizeof(double);
    auto* values = static_cast<double*>(std::align(kCacheLine, space - kCacheLine, start, space));
    auto fill = begin_block(block);
    const std::size_t end = std::min(n, (block + 1) * kBlockRows);
    for (std::size_t row = block * kBlockRows; row < end; row += kTileRows) {
      const Tile tile = {values, row, std::min(kTileRows, end - row), worker};
      fill(tile);
      visit(tile);
      checkpoint();
    }
  });
}

}  // namespace

void for_each_normal_tile(std::size_t n, std::size_t columns, std::uint64_t seed,
                          const Runtime& runtime, const TileVisitor& visit) {
  const auto begin_block = [&](std::size_t block) {
    return [columns, stream = RandomStream(seed, block)](const Tile& tile) mutable {
      stream.normals(columns * kTileRows, tile.values);
    };
  };
  for_each_tile(n, columns, runtime, begin_block, visit);
}

void for_each_matrix_tile(const double* matrix, std::size_t n, std::size_t columns,
                          const Runtime& runtime, const TileVisitor& visit) {
  const auto copy = [&](const Tile& tile) {
    for (std::size_t j = 0; j < columns; ++j) {
      double* end = std::copy_n(matrix + j * n + tile.first_row, tile.rows, tile.column(j));
      std::fill_n(end, kTileRows - tile.rows, 0.0);
    }
  };
  const auto begin_block = [&](std::size_t) { return copy; };
  for_each_tile(n, columns, runtime, begin_block, visit);
}

}  // namespace anatest
