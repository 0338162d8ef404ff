#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/numeric/columns.h"
#include "core/numeric/interpolant.h"
#include "core/numeric/random.h"
#include "core/numeric/tiles.h"

namespace anatest {

struct Interval {
  double lower, upper;
};
using Box = std::vector<Interval>;

inline bool is_empty(const Interval& x) { return !(x.lower < x.upper); }
inline Interval intersect(const Interval& a, const Interval& b) {
  return {std::max(a.lower, b.lower), std::min(a.upper, b.upper)};
}

// A probability with the standard error of its numerical integration.
struct Estimate {
  double value = 0, error = 0;
};

// How hard to integrate. Each replicate is a randomised set of `points`, a power of two from 16,
// which is doubled until the standard error is within `relative` of the value or below `absolute`.
// With one replicate the error is not measured and the points are not doubled.
struct Effort {
  int replicates;
  std::size_t points;
  double relative, absolute;
  std::uint64_t seed;
};

// A copula works on a latent scale of its own choice, an increasing function of the normal score,
// so that counting compares with transformed bounds and never transforms an instance.
class Copula {
 public:
  virtual ~Copula() = default;

  virtual std::size_t dimension() const = 0;
  virtual double latent(double score) const { return score; }

  // A sample is a function of so many independent standard normals for each row. The first visitor
  // turns a tile of them into latent values in its first dimension() columns, and the second turns
  // those into normal scores. Each may build tables, and is valid while the copula lives.
  virtual std::size_t normals_needed() const { return dimension(); }
  virtual TileVisitor normals_to_latent() const = 0;
  virtual TileVisitor latent_to_scores() const {
    return [](const Tile&) {};
  }

  // For ranks alone: as normals_to_latent(), but quick to build, good to about five digits, and on
  // any increasing scale.
  virtual TileVisitor normals_to_order() const = 0;

  // The probability of a box on the latent scale, with a small relative error however rare it is.
  virtual Estimate probability(const Box& box, const Effort& effort) const = 0;

  // Another copula that the data could have come from. One that was not fitted gives itself.
  virtual std::unique_ptr<Copula> draw(RandomStream& stream) const = 0;

  // At each row of finite normal scores, and at one row of any.
  virtual std::vector<double> log_density(const Columns& scores) const = 0;
  virtual double distribution(const std::vector<double>& scores) const = 0;

 protected:
  // For the tables of normals_to_order().
  static constexpr Interpolant::Grid kRoughGrid = {-3.75, 3.75, 5};
  static constexpr double kRoughTolerance = 1e-5;
};

}  // namespace anatest
