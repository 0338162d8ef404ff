#include "core/copula/elliptical_box.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/copula/tilting.h"
#include "core/numeric/parallel.h"
#include "core/numeric/sobol.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr std::size_t kBatch = 128;

struct Problem {
  SquareMatrix correlation;
  Box box;
};

// Leaves out the variables that have no bound, and merges those that are copies of each other.
Problem reduce(const SquareMatrix& correlation, const Box& box) {
  std::vector<std::size_t> kept;
  Box bounds;
  for (std::size_t i = 0; i < box.size(); ++i) {
    if (box[i].lower == -kInfinity && box[i].upper == kInfinity) continue;
    const auto twin = std::find_if(kept.begin(), kept.end(), [&](std::size_t j) {
      return std::abs(correlation(i, j)) > 1 - 1e-12;
    });
    if (twin == kept.end()) {
      kept.push_back(i);
      bounds.push_back(box[i]);
      continue;
    }
    const Interval own =
        correlation(i, *twin) > 0 ? box[i] : Interval{-box[i].upper, -box[i].lower};
    Interval& merged = bounds[twin - kept.begin()];
    merged = intersect(merged, own);
  }
  SquareMatrix part(kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    for (std::size_t j = 0; j < kept.size(); ++j) part(i, j) = correlation(kept[i], kept[j]);
  }
  return {part, bounds};
}

// A Student vector is in the box when a normal one is in the box times S = sqrt(chi-square / df).
// The sampler is centred on the most likely S given that event; for the normal law S is one.
class BoxSampler {
 public:
  BoxSampler(const Problem& problem, double df) : df_(df) {
    double nearest = 0;
    for (const Interval& bound : problem.box) {
      nearest = std::max({nearest, bound.lower, -bound.upper});
    }
    scale_ = 1 / std::hypot(1, nearest / std::sqrt(df));
    sequence_ = order_variables(problem.correlation, problem.box, scale_);
    tilt_ = minimax_tilt(sequence_, scale_);
    for (int round = 0; round < 4 && !std::isinf(df); ++round) {
      // The mode solves df (1 - S^2) + elasticity = 0, and a negative elasticity goes as S^2.
      const double e = tilt_.elasticity / df;
      const double next = std::sqrt(e < 0 ? 1 / (1 - e / (scale_ * scale_)) : 1 + e);
      if (std::abs(std::log(next / scale_)) * std::sqrt(2 * df) < 0.3) break;
      scale_ = next;
      tilt_ = minimax_tilt(sequence_, scale_);
    }
    slopes_.resize(tilt_.mean.size());
    if (std::isinf(df)) return;
    // The tilt follows S along its chord over one deviation of S.
    const double step = 1 / std::sqrt(2 * df);
    const Tilt further = minimax_tilt(sequence_, scale_ * (1 + step));
    for (std::size_t k = 0; k < slopes_.size(); ++k) {
      slopes_[k] = (further.mean[k] - tilt_.mean[k]) / step;
    }
  }

  std::size_t coordinates() const { return sequence_.bounds.size() + (std::isinf(df_) ? 0 : 1); }

  // The sum of the weights of n <= kBatch Sobol points.
  double sum(const std::uint32_t* shifts, std::size_t first, std::size_t n, double* values) const {
    double uniform[kBatch], ratio[kBatch], shift[kBatch], weight[kBatch];
    std::size_t coordinate = 0;
    const auto next_uniforms = [&] {
      sobol_column(coordinate, shifts[coordinate], first, n, uniform);
      ++coordinate;
    };
    if (std::isinf(df_)) {
      std::fill_n(ratio, n, 1.0);
      std::fill_n(weight, n, 1.0);
    } else {
      next_uniforms();
      draw_ratio(uniform, n, ratio, weight);
    }
    for (std::size_t k = 0; k < sequence_.bounds.size(); ++k) {
      next_uniforms();
      kernels().combine(sequence_.links.row(k), k, values, kBatch, n, shift);
      const Interval& bound = sequence_.bounds[k];
      const TruncatedStep step = {bound.lower * scale_,
                                  bound.upper * scale_,
                                  tilt_.mean[k] - slopes_[k],
                                  slopes_[k],
                                  ratio,
                                  shift,
                                  uniform};
      kernels().truncated_step(step, n, values + k * kBatch, weight);
    }
    return std::accumulate(weight, weight + n, 0.0);
  }

 private:
  // S / scale_, with log S^2 drawn from a logistic law wide enough to keep the weights bounded.
  void draw_ratio(const double* uniform, std::size_t n, double* ratio, double* weight) const {
    const double half = df_ / 2;
    const double width = std::max(0.75 / std::sqrt(half), 1.5 / half);
    const double log_scale = 2 * std::log(scale_);
    const double constant = half * std::log(half) - log_gamma(half) + std::log(width);
    for (std::size_t i = 0; i < n; ++i) weight[i] = uniform[i] / (1 - uniform[i]);
    kernels().log(weight, n, weight);
    for (std::size_t i = 0; i < n; ++i) ratio[i] = width * weight[i] / 2;
    kernels().exp(ratio, n, ratio);
    for (std::size_t i = 0; i < n; ++i) {
      const double s = scale_ * ratio[i];
      weight[i] = constant + half * (log_scale + width * weight[i] - s * s);
    }
    kernels().exp(weight, n, weight);
    for (std::size_t i = 0; i < n; ++i) weight[i] /= uniform[i] * (1 - uniform[i]);
  }

  double df_, scale_;
  Sequence sequence_;
  Tilt tilt_;
  std::vector<double> slopes_;
};

Estimate mean_and_error(const std::vector<double>& sums, std::size_t points) {
  const double count = sums.size();
  const double mean = std::accumulate(sums.begin(), sums.end(), 0.0) / count;
  if (count < 2 || mean == 0) return {mean / points, 0};
  double squares = 0;  // Relative to the mean, whose square may underflow.
  for (const double sum : sums) squares += (sum / mean - 1) * (sum / mean - 1);
  return {mean / points, mean / points * std::sqrt(squares / (count * (count - 1)))};
}

double interval_probability(const Interval& bound, double df) {
  if (std::isinf(df)) return normal_mass(bound.lower, bound.upper);
  return normal_mass(student_score(bound.lower, df), student_score(bound.upper, df));
}

}  // namespace

Estimate elliptical_box_probability(const SquareMatrix& correlation, double df, const Box& box,
                                    const Effort& effort) {
  const Problem problem = reduce(correlation, box);
  if (std::any_of(problem.box.begin(), problem.box.end(), is_empty)) return {0, 0};
  if (problem.box.empty()) return {1, 0};
  if (problem.box.size() == 1) return {interval_probability(problem.box[0], df), 0};

  const BoxSampler sampler(problem, df);
  const std::size_t coordinates = sampler.coordinates();
  RandomStream stream(effort.seed, 0);
  std::vector<std::uint32_t> shifts(effort.replicates * coordinates);
  for (std::uint32_t& shift : shifts) shift = static_cast<std::uint32_t>(stream.uniform() * 0x1p32);

  std::vector<double> sums(effort.replicates), values(problem.box.size() * kBatch);
  for (std::size_t done = 0, points = effort.points;; done = points, points *= 2) {
    for (int r = 0; r < effort.replicates; ++r) {
      checkpoint();
      for (std::size_t first = done; first < points; first += kBatch) {
        const std::size_t n = std::min(kBatch, points - first);
        sums[r] += sampler.sum(&shifts[r * coordinates], first, n, values.data());
      }
    }
    const Estimate estimate = mean_and_error(sums, points);
    const double allowed = std::max(effort.relative * estimate.value, effort.absolute);
    if (estimate.error <= allowed || points >= kSobolPoints) return estimate;
  }
}

}  // namespace anatest
