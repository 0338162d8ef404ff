// Instances of a joint model: a copula with a margin for each column.
#pragma once

#include <memory>
#include <vector>

#include "core/copula/copula.h"
#include "core/margin/margin.h"
#include "core/numeric/special.h"

namespace anatest {

using Margins = std::vector<std::unique_ptr<Margin>>;

// The margin of a copula itself.
struct UnitMargin final : Margin {
  double score(double u) const override { return normal_quantile(u); }
  double quantile(double z) const override { return normal_cdf(z); }
  double log_density(double u) const override { return u >= 0 && u <= 1 ? 0 : -kInfinity; }
};

// A visitor that turns tiles of independent normals into instances, and writes each to its rows of
// the columns in `out`, which have `rows` rows. It is valid while the model lives.
TileVisitor instance_writer(const Copula& copula, const Margins& margins, std::size_t rows,
                            const std::vector<double*>& out, const Runtime& runtime);

}  // namespace anatest
