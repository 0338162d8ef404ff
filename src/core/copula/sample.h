// Instances of a joint model: a copula with a margin for each column.
#pragma once

#include <memory>
#include <vector>

#include "core/copula/copula.h"
#include "core/margin/margin.h"

namespace anatest {

using Margins = std::vector<std::unique_ptr<Margin>>;

// A visitor that turns tiles of independent normals into instances, and writes each to its rows of
// the columns in `out`, which have `rows` rows. It is valid while the model lives.
TileVisitor instance_writer(const Copula& copula, const Margins& margins, std::size_t rows,
                            const std::vector<double*>& out, const Runtime& runtime);

}  // namespace anatest
