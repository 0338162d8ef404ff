#include <algorithm>
#include <cmath>

#include "core/copula/gof.h"

namespace anatest {
namespace {

// Appends the four distances between the law of y' S^-1 y over the rows y and the chi-square law,
// whose distribution function at a squared length is `law` of that length.
void add_distances(Columns scores, const Interpolant& law, std::vector<double>& out) {
  const std::size_t n = scores.rows();
  scores.whiten(cholesky(scores.scatter()));
  std::vector<double> values = scores.squared_lengths();
  for (double& value : values) value = std::sqrt(value);
  const std::vector<std::int32_t> order = rough_order(values.data(), n);
  law.apply(values.data(), n, values.data());

  double most = 0, mean = 0, most_weighted = 0, mean_weighted = 0;
  const double half_step = 0.5 / n;
  for (std::size_t k = 0; k < n; ++k) {
    const double f = values[order[k]];
    const double gap = std::abs((2 * k + 1) * half_step - f);
    const double weight = 1 / std::sqrt(std::max(f * (1 - f), 1e-10));
    most = std::max(most, gap + half_step);
    most_weighted = std::max(most_weighted, weight * (gap + half_step));
    mean += gap;
    mean_weighted += weight * gap;
  }
  out.insert(out.end(), {most, mean / n, most_weighted, mean_weighted / n});
}

}  // namespace

Statistic malevergne(const RankSample& observed, bool pairwise) {
  const double df = pairwise ? 2 : observed.dimension();
  const Interpolant law([df](double r) { return normal_cdf(gamma_score(r * r / 2, df / 2)); },
                        {0, std::sqrt(df) + 5, 40}, 1e-7);
  return [law, pairwise](const RankSample& sample) {
    const Columns scores = sample.look_up(sample.score_table());
    std::vector<double> distances;
    if (!pairwise) add_distances(scores, law, distances);
    for (std::size_t j = 1; pairwise && j < scores.count(); ++j) {
      for (std::size_t i = 0; i < j; ++i) {
        Columns pair(scores.rows(), 2);
        std::copy_n(scores[i], scores.rows(), pair[0]);
        std::copy_n(scores[j], scores.rows(), pair[1]);
        add_distances(pair, law, distances);
      }
    }
    return distances;
  };
}

}  // namespace anatest
