// The two tests that sum a Gaussian kernel over pairs of points.
#include <algorithm>
#include <cmath>

#include "core/copula/gof.h"
#include "core/numeric/parallel.h"
#include "core/numeric/sobol.h"

namespace anatest {
namespace {

// The sum over all i and j of weight[i] weight[j] exp(-|x_i - x_j|^2 / 2). The weights are padded.
double kernel_form(const Columns& points, const std::vector<double>& weight) {
  const Distances distances(points);
  const std::size_t end = points.stride();
  std::vector<double> kernel(end);
  double sum = 0;
  for (std::size_t i = 0; i < points.rows(); ++i) {
    if (i % kKernelBatch == 0) checkpoint();
    // The row's own batch counts once, and the later ones twice for the earlier that are skipped.
    const std::size_t first = i / kKernelBatch * kKernelBatch;
    distances.exponents(points, i, first, end, kernel.data());
    kernels().exp(kernel.data(), end - first, kernel.data());
    sum += weight[i] * (2 * padded_dot(kernel.data(), &weight[first], end - first) -
                        padded_dot(kernel.data(), &weight[first], kKernelBatch));
  }
  return sum;
}

}  // namespace

Statistic panchenko(const RankSample& observed, const Refit& refit, std::uint64_t seed) {
  const std::size_t n = observed.rows(), m = std::min(n, kSobolPoints), d = observed.dimension();
  // Distances in the unit cube grow as the root of its dimension.
  const double bandwidth = 0.1 * std::sqrt(d);
  std::vector<double> weight(round_up_to_batch(n + m));
  std::fill_n(weight.begin(), n, 1.0 / n);
  std::fill_n(weight.begin() + n, m, -1.0 / m);

  return [=, &refit, normals = EvenNormals(m, d, seed)](const RankSample& sample) {
    const RankSample drawn = sample.like(normals.draw(*make_copula(refit(sample))));
    const Columns first = sample.look_up(sample.unit_table());
    const Columns second = drawn.look_up(sample.unit_table());
    const auto scaled = [bandwidth](double u) { return (u - 0.5) / bandwidth; };
    Columns both(n + m, d);
    for (std::size_t j = 0; j < d; ++j) {
      std::transform(first[j], first[j] + n, both[j], scaled);
      std::transform(second[j], second[j] + m, both[j] + n, scaled);
    }
    return std::vector<double>{kernel_form(both, weight)};
  };
}

// The direction is uniform and independent of the length if it is uniform within every shell, and a
// uniform direction has the least mean kernel. The kernel is exp(4 (cosine - 1)).
Statistic ellipticity() {
  return [](const RankSample& sample) {
    constexpr std::size_t kShells = 3;
    Columns white = sample.look_up(sample.score_table());
    white.whiten(cholesky(white.scatter()));
    const std::vector<double> squares = white.squared_lengths();
    const std::size_t n = sample.rows();
    const std::vector<std::int32_t> order = rough_order(squares.data(), n);

    double sum = 0;
    for (std::size_t shell = 0; shell < kShells; ++shell) {
      const std::size_t first = shell * n / kShells, size = (shell + 1) * n / kShells - first;
      Columns directions(size, white.count());
      for (std::size_t k = 0; k < size; ++k) {
        const std::int32_t row = order[first + k];
        const double scale = squares[row] > 0 ? 2 / std::sqrt(squares[row]) : 0;
        for (std::size_t j = 0; j < white.count(); ++j) directions[j][k] = scale * white[j][row];
      }
      sum += kernel_form(directions, std::vector<double>(directions.stride(), 1.0 / size));
    }
    return std::vector<double>{sum / kShells};
  };
}

}  // namespace anatest
