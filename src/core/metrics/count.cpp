#include <algorithm>
#include <cmath>

#include "core/metrics/outcomes.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// On a cache line of its own, as each belongs to one thread.
struct alignas(64) Sums {
  std::uint64_t faulty_failing_both[3] = {};
};

void flag_rows(const Tile& tile, const Box& box, std::uint64_t* flags) {
  std::fill_n(flags, kTileRows, 0);
  for (std::size_t j = 0; j < box.size(); ++j) {
    if (box[j].lower == -kInfinity && box[j].upper == kInfinity) continue;
    kernels().flag_outside(tile.column(j), kTileRows, box[j].lower, box[j].upper, flags);
  }
  std::fill(flags + tile.rows, flags + kTileRows, 0);
}

}  // namespace

OutcomeCounts count_outcomes(const Copula& copula, const ScorePlan& plan, std::size_t n,
                             std::uint64_t seed, const Runtime& runtime) {
  const Box specs = to_latent(copula, plan.specs), limits = to_latent(copula, plan.limits);
  const TileVisitor normals_to_latent = copula.normals_to_latent();
  std::vector<Sums> sums(runtime.threads);
  for_each_normal_tile(n, copula.normals_needed(), seed, runtime, [&](const Tile& tile) {
    alignas(64) std::uint64_t faulty[kTileRows], failing[kTileRows];
    normals_to_latent(tile);
    flag_rows(tile, specs, faulty);
    flag_rows(tile, limits, failing);
    kernels().tally(faulty, failing, kTileRows, sums[tile.worker].faulty_failing_both);
  });

  OutcomeCounts counts = {n, 0, 0, 0};
  for (const Sums& part : sums) {
    const auto [faulty, failing, both] = part.faulty_failing_both;
    counts[kGoodPass] -= faulty + failing - both;
    counts[kGoodFail] += failing - both;
    counts[kFaultyPass] += faulty - both;
    counts[kFaultyFail] += both;
  }
  return counts;
}

}  // namespace anatest
