#include "core/density/kernel_outside.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/numeric/parallel.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// One coordinate of the kernel. That of a direction is t / sqrt(df + t^2) with Student's t.
class Coordinate {
 public:
  explicit Coordinate(std::size_t sphere)
      : df_(sphere - 1.0),
        from_score_(
            [df = df_](double z) {
              if (df < 0) return z;
              const double t = student_from_score(z, df);
              return std::isinf(t) ? std::copysign(1.0, t) : t / std::hypot(std::sqrt(df), t);
            },
            {-4, 6, 10}, 1e-6) {}

  double above(double x) const {
    if (df_ < 0) return normal_cdf(-x);
    if (std::abs(x) >= 1) return x < 0 ? 1 : 0;
    const double tail = student_tail(x * std::sqrt(df_ / (1 - x * x)), df_);
    return x < 0 ? 1 - tail : tail;
  }

  double with_share_above(double p) const {
    double z = -normal_quantile(std::clamp(p, 1e-300, 1 - 1e-16));
    from_score_.apply(&z, 1, &z);
    return z;
  }

 private:
  double df_;
  Interpolant from_score_;
};

struct Side {
  std::size_t column;
  double outward, bound;
};

std::vector<Side> sides_of(const Box& box) {
  std::vector<Side> sides;
  for (std::size_t j = 0; j < box.size(); ++j) {
    if (box[j].lower > -kInfinity) sides.push_back({j, -1, box[j].lower});
    if (box[j].upper < kInfinity) sides.push_back({j, 1, box[j].upper});
  }
  return sides;
}

// Draws from one kernel, given one of its coordinates.
class ConditionalDraw {
 public:
  ConditionalDraw(const KernelDensity& density, std::uint64_t seed)
      : density_(density),
        factor_(cholesky(density.correlation)),
        stream_(seed, 0),
        z_(density.dimension()),
        x_(density.dimension()) {}

  const std::vector<double>& operator()(std::size_t centre, std::size_t column, double value) {
    const std::size_t d = z_.size();
    for (std::size_t j = 0; j < d; ++j) {
      z_[j] = stream_.normal();
      x_[j] = std::inner_product(factor_.row(j), factor_.row(j) + j + 1, z_.begin(), 0.0);
    }
    // What is left of the normal vector across the given coordinate is scaled onto the sphere.
    const double along = x_[column];
    double scale = 1;
    if (density_.sphere > 0) {
      const double unseen = 2 * stream_.gamma((density_.sphere - d) / 2.0);
      const double square = std::inner_product(z_.begin(), z_.end(), z_.begin(), unseen);
      scale = std::sqrt(std::max(1 - value * value, 0.0) / (square - along * along));
    }
    for (std::size_t j = 0; j < d; ++j) {
      const double slope = density_.correlation(j, column);
      x_[j] = density_.centres[j][centre] +
              density_.widths[centre] * (slope * value + scale * (x_[j] - slope * along));
    }
    return x_;
  }

 private:
  const KernelDensity& density_;
  SquareMatrix factor_;
  RandomStream stream_;
  std::vector<double> z_, x_;
};

int sides_crossed(const std::vector<Side>& sides, const std::vector<double>& x) {
  return std::count_if(sides.begin(), sides.end(), [&](const Side& side) {
    return side.outward * (x[side.column] - side.bound) > 0;
  });
}

}  // namespace

OutsideShares kernel_outside(const KernelDensity& density, const Box& box, const Box& other,
                             std::size_t instances, std::uint64_t seed) {
  const std::size_t n = density.centres.rows();
  const std::vector<Side> sides = sides_of(box), other_sides = sides_of(other);
  const Coordinate coordinate(density.sphere);
  std::vector<double> chances;
  for (const Side& side : sides) {
    for (std::size_t i = 0; i < n; ++i) {
      checkpoint_at(i);
      const double gap = side.outward * (side.bound - density.centres[side.column][i]);
      chances.push_back(coordinate.above(gap / density.widths[i]));
    }
  }

  OutsideShares shares = {std::vector<double>(n), std::vector<double>(n)};
  const double step = std::accumulate(chances.begin(), chances.end(), 0.0) / instances;
  if (!(step > 1e-300)) return shares;
  // Systematic sampling: the instances lie at equal steps along all the chances laid end to end.
  ConditionalDraw draw(density, seed);
  double position = step / 2;
  for (std::size_t k = 0; k < chances.size(); position -= chances[k++]) {
    const Side& side = sides[k / n];
    while (position < chances[k]) {
      const auto& x =
          draw(k % n, side.column, side.outward * coordinate.with_share_above(position));
      auto& share = sides_crossed(other_sides, x) == 0 ? shares.within_other : shares.outside_other;
      share[k % n] += step / n / std::max(sides_crossed(sides, x), 1);
      position += step;
    }
  }
  return shares;
}

}  // namespace anatest
