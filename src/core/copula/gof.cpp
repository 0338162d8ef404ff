#include "core/copula/gof.h"

namespace anatest {

std::vector<std::vector<double>> bootstrap(const RankSample& observed, const Copula& null,
                                           const Statistic& statistic, std::size_t replicates,
                                           std::uint64_t seed, const Runtime& runtime) {
  const TileVisitor to_order = null.normals_to_order();
  const std::size_t normals = null.normals_needed();
  std::vector<std::vector<double>> results(replicates + 1);
  parallel_for(results.size(), runtime, [&](std::size_t k, int) {
    if (k == 0) {
      results[k] = statistic(observed);
      return;
    }
    Columns values(observed.rows(), observed.dimension());
    for_each_normal_tile(observed.rows(), normals, seed + k, Runtime(),
                         collect_into(to_order, values));
    results[k] = statistic(observed.like(values));
  });
  return results;
}

}  // namespace anatest
