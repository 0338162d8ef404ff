#include "core/copula/sample.h"

#include <optional>
#include <utility>

#include "core/numeric/interpolant.h"
#include "core/numeric/pages.h"

namespace anatest {
namespace {

// A table costs about 1,400 quantiles.
constexpr std::size_t kRowsWorthTabulating = 2000;
// A kernel estimate's quantile is too wavy for the table's cells, and is dear to compute. Finer
// cells cost about 10,000 quantiles.
constexpr std::size_t kRowsWorthRefining = 20000;

}  // namespace

TileVisitor instance_writer(const Copula& copula, const Margins& margins, std::size_t rows,
                            const std::vector<double*>& out, const Runtime& runtime) {
  for (double* column : out) prefer_huge_pages(column, rows * sizeof(double));
  std::vector<std::optional<Interpolant>> tables(margins.size());
  parallel_for(rows < kRowsWorthTabulating ? 0 : margins.size(), runtime, [&](std::size_t j, int) {
    const Margin* margin = margins[j].get();
    if (!margin->worth_tabulating()) return;
    tables[j].emplace([margin](double z) { return margin->quantile(z); }, Interpolant::kScoreGrid,
                      1e-9, rows < kRowsWorthRefining ? 0 : 2);
  });

  return [&margins, out, tables = std::move(tables), to_latent = copula.normals_to_latent(),
          to_scores = copula.latent_to_scores()](const Tile& tile) {
    to_latent(tile);
    to_scores(tile);
    for (std::size_t j = 0; j < margins.size(); ++j) {
      const double* z = tile.column(j);
      double* x = out[j] + tile.first_row;
      if (tables[j]) {
        tables[j]->apply(z, tile.rows, x);
      } else {
        for (std::size_t i = 0; i < tile.rows; ++i) x[i] = margins[j]->quantile(z[i]);
      }
    }
  };
}

}  // namespace anatest
