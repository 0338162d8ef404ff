#include "core/learn/score.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/numeric/tiles.h"

namespace anatest {

void score_instances(const Scorer& scorer, const std::vector<RawInput>& inputs, std::size_t n,
                     double missing, const Runtime& runtime, double* out) {
  const std::size_t tiles = (n + kTileRows - 1) / kTileRows;
  std::vector<std::vector<double>> scratch(std::max(runtime.threads, 1));
  parallel_for(tiles, runtime, [&](std::size_t tile, int worker) {
    const std::size_t first = tile * kTileRows, rows = std::min(kTileRows, n - first);
    std::vector<double>& x = scratch[worker];
    x.resize(inputs.size() * kTileRows);
    std::array<double, kTileRows> score, check = {};
    for (std::size_t k = 0; k < inputs.size(); ++k) {
      const double centre = inputs[k].centre, inverse = 1 / inputs[k].scale;
      for (std::size_t i = 0; i < rows; ++i) {
        x[k * kTileRows + i] = (inputs[k].values[first + i] - centre) * inverse;
        check[i] += x[k * kTileRows + i];
      }
    }
    scorer({x.data(), inputs.size(), kTileRows}, round_up_to_batch(rows), score.data());
    for (std::size_t i = 0; i < rows; ++i) {
      out[first + i] = std::isfinite(check[i]) ? score[i] : missing;
    }
  });
}

}  // namespace anatest
