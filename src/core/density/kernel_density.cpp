#include "core/density/kernel_density.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr std::size_t kPilotCentres = 2000;

// Replaces each x = -r^2 / 2 by the kernel at radius r over its peak.
void apply_kernel(std::size_t sphere, std::vector<double>& x) {
  if (sphere == 0) {
    kernels().exp(x.data(), x.size(), x.data());
  } else {
    for (double& value : x) value = std::max(1 + 2 * value, 0.0);
  }
}

double log_peak(const KernelDensity& density) {
  const double d = density.dimension();
  if (density.sphere == 0) return -d * kLogRootTwoPi;
  return log_gamma(d / 2 + 2) - d / 2 * std::log(kPi);
}

}  // namespace

std::vector<double> pilot_density(const KernelDensity& density, const Runtime& runtime) {
  const std::size_t n = density.centres.rows(), m = std::min(n, kPilotCentres);
  Columns white = density.centres;
  white.whiten(cholesky(density.correlation));
  Columns sample(m, white.count());
  std::vector<bool> sampled(n);
  for (std::size_t j = 0; j < white.count(); ++j) {
    for (std::size_t i = 0; i < n; ++i) white[j][i] /= density.widths[0];
    for (std::size_t k = 0; k < m; ++k) {
      sample[j][k] = white[j][k * n / m];
      sampled[k * n / m] = true;
    }
  }
  const Distances distances(sample);
  std::vector<double> result(n);
  parallel_for(n, runtime, [&](std::size_t i, int) {
    std::vector<double> terms(sample.stride());
    distances.exponents(white, i, 0, terms.size(), terms.data());
    apply_kernel(density.sphere, terms);
    // A row's own kernel counts once, whether it is in the subsample or not.
    const double own = sampled[i] ? 1 : 0;
    const double others = std::max(std::accumulate(terms.begin(), terms.end(), -own), 0.0);
    result[i] = 1 + others * (n - 1.0) / (m - own);
  });
  return result;
}

std::vector<double> kernel_log_density(const KernelDensity& density, Columns points,
                                       const Runtime& runtime) {
  const std::size_t n = density.centres.rows(), d = density.dimension();
  const SquareMatrix factor = cholesky(density.correlation);
  Columns white = density.centres;
  white.whiten(factor);
  points.whiten(factor);
  const Distances distances(white);
  double constant = log_peak(density) - std::log(n);
  for (std::size_t j = 0; j < d; ++j) constant -= std::log(factor(j, j));
  std::vector<double> log_heights(n);
  for (std::size_t k = 0; k < n; ++k) log_heights[k] = -std::log(density.widths[k]) * d;

  std::vector<double> result(points.rows());
  parallel_for(result.size(), runtime, [&](std::size_t i, int) {
    std::vector<double> terms(white.stride());
    distances.exponents(points, i, 0, terms.size(), terms.data());
    double top = -kInfinity;
    for (std::size_t k = 0; k < n; ++k) {
      double x = terms[k] / (density.widths[k] * density.widths[k]);
      if (density.sphere > 0) x = x > -0.5 ? std::log1p(2 * x) : -kInfinity;
      terms[k] = log_heights[k] + x;
      top = std::max(top, terms[k]);
    }
    result[i] = top;
    if (top == -kInfinity) return;
    for (std::size_t k = 0; k < n; ++k) terms[k] -= top;
    kernels().exp(terms.data(), terms.size(), terms.data());
    result[i] += constant + std::log(std::accumulate(terms.data(), terms.data() + n, 0.0));
  });
  return result;
}

std::size_t kernel_normals_needed(const KernelDensity& density) {
  return std::max(density.dimension(), density.sphere) + 1;
}

TileVisitor kernel_instance_writer(const KernelDensity& density, const std::vector<double*>& out) {
  return [&density, out, factor = cholesky(density.correlation)](const Tile& tile) {
    const std::size_t n = density.centres.rows();
    const double* chooser = tile.column(kernel_normals_needed(density) - 1);
    std::size_t centre[kTileRows];
    double width[kTileRows], step[kTileRows];
    for (std::size_t i = 0; i < tile.rows; ++i) {
      centre[i] = std::min(static_cast<std::size_t>(normal_cdf(chooser[i]) * n), n - 1);
      width[i] = density.widths[centre[i]];
      double square = 0;
      for (std::size_t j = 0; j < density.sphere; ++j) {
        square += tile.column(j)[i] * tile.column(j)[i];
      }
      if (square > 0) width[i] /= std::sqrt(square);
    }
    for (std::size_t j = 0; j < density.dimension(); ++j) {
      kernels().combine(factor.row(j), j + 1, tile.values, kTileRows, kTileRows, step);
      for (std::size_t i = 0; i < tile.rows; ++i) {
        out[j][tile.first_row + i] = density.centres[j][centre[i]] + width[i] * step[i];
      }
    }
  };
}

}  // namespace anatest
