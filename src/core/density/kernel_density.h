// The adaptive kernel estimate of a density (Silverman): an equal mixture of one elliptical kernel
// at each row, each with a width of its own. Every column is in standard units.
#pragma once

#include <cstddef>
#include <vector>

#include "core/numeric/columns.h"
#include "core/numeric/parallel.h"
#include "core/numeric/tiles.h"

namespace anatest {

struct KernelDensity {
  Columns centres;
  std::vector<double> widths;
  SquareMatrix correlation;  // Of the kernel.
  // Zero for the Gaussian kernel. Epanechnikov's kernel in d dimensions is the law of d coordinates
  // of a uniform direction in d + 4, so it is given as that number, which a margin of it keeps.
  std::size_t sphere;

  std::size_t dimension() const { return centres.count(); }
};

// A multiple of the estimate at each of its own centres, for equal widths. It costs as much as
// 2,000 centres: an even subsample stands for more.
std::vector<double> pilot_density(const KernelDensity& density, const Runtime& runtime);

// At each row of `points`. The correlation matrix is positive definite.
std::vector<double> kernel_log_density(const KernelDensity& density, Columns points,
                                       const Runtime& runtime);

// One normal for each coordinate of the kernel or its sphere, and a last that picks the centre.
std::size_t kernel_normals_needed(const KernelDensity& density);

// Turns tiles of independent normals into instances, and writes them to the columns in `out`. It
// is valid while the density lives.
TileVisitor kernel_instance_writer(const KernelDensity& density, const std::vector<double*>& out);

}  // namespace anatest
