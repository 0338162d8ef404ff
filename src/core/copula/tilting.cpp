#include "core/copula/tilting.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/special.h"

namespace anatest {
namespace {

using Vector = std::vector<double>;

// A variable that the others determine keeps this much variance, and acts as an indicator.
constexpr double kLeastVariance = 1e-12;
// Past this a proposal's mass would underflow in the kernel.
constexpr double kLargestTilt = 15;

void swap_variables(SquareMatrix& matrix, std::size_t a, std::size_t b) {
  std::swap_ranges(matrix.row(a), matrix.row(a) + matrix.size(), matrix.row(b));
  for (std::size_t i = 0; i < matrix.size(); ++i) std::swap(matrix(i, a), matrix(i, b));
}

// With m(s) the means of standard normals cut to bounds - s, and M = links links', the saddle
// point of the log weight is the root of s - (M - I) m(s).
class Saddle {
 public:
  Saddle(const Sequence& sequence, double scale)
      : sequence_(sequence), scale_(scale), gram_(times_transpose(sequence.links)) {}

  struct Point {
    Vector shift, mean, variance, residual;
    double size = 0;
  };

  TruncatedNormal cut(std::size_t k, double shift, double stretch = 1) const {
    const Interval& bound = sequence_.bounds[k];
    return truncated_normal(bound.lower * scale_ * stretch - shift,
                            bound.upper * scale_ * stretch - shift);
  }

  // No tilt, and each variable at its conditional mean.
  Point start() const {
    Vector shift(size()), mean(size());
    for (std::size_t k = 0; k < size(); ++k) {
      shift[k] = std::inner_product(mean.begin(), mean.begin() + k, sequence_.links.row(k), 0.0);
      mean[k] = cut(k, shift[k]).mean;
    }
    return at(shift);
  }

  Point at(const Vector& shift) const {
    Point point = {shift, Vector(size()), Vector(size()), {}};
    for (std::size_t k = 0; k < size(); ++k) {
      const TruncatedNormal law = cut(k, shift[k]);
      point.mean[k] = law.mean;
      point.variance[k] = law.variance;
    }
    point.residual = off_identity(point.mean);
    for (std::size_t k = 0; k < size(); ++k) {
      point.residual[k] = shift[k] - point.residual[k];
      point.size += point.residual[k] * point.residual[k] / gram_(k, k);
    }
    return point;
  }

  // The Jacobian is I + (M - I) D with D = 1 - variance, solved in its symmetric form.
  Vector newton_step(const Point& point) const {
    Vector root(size()), solved(size());
    SquareMatrix system(size());
    for (std::size_t k = 0; k < size(); ++k) {
      root[k] = std::sqrt(1 - point.variance[k]);
      solved[k] = root[k] * point.residual[k];
      for (std::size_t j = 0; j <= k; ++j) system(k, j) = root[k] * root[j] * gram_(k, j);
      system(k, k) += point.variance[k];
    }
    const SquareMatrix factor = cholesky(system);
    solve_lower(factor, solved.data());
    solve_upper(factor, solved.data());
    for (std::size_t k = 0; k < size(); ++k) solved[k] *= root[k];
    Vector step = off_identity(solved);
    for (std::size_t k = 0; k < size(); ++k) step[k] -= point.residual[k];
    return step;
  }

 private:
  std::size_t size() const { return gram_.size(); }

  Vector off_identity(const Vector& x) const {
    Vector result(size());
    for (std::size_t k = 0; k < size(); ++k) {
      result[k] = std::inner_product(x.begin(), x.end(), gram_.row(k), -x[k]);
    }
    return result;
  }

  const Sequence& sequence_;
  double scale_;
  SquareMatrix gram_;
};

// Takes the longest of the halved Newton steps that reduces the residual.
bool improve(const Saddle& saddle, Saddle::Point& point) {
  const Vector step = saddle.newton_step(point);
  Vector shift(step.size());
  for (int halvings = 0; halvings < 12; ++halvings) {
    for (std::size_t k = 0; k < step.size(); ++k) {
      shift[k] = point.shift[k] + std::ldexp(step[k], -halvings);
    }
    Saddle::Point next = saddle.at(shift);
    if (next.size < point.size) {
      point = std::move(next);
      return true;
    }
  }
  return false;
}

}  // namespace

Sequence order_variables(SquareMatrix correlation, Box box, double scale) {
  const std::size_t d = box.size();
  SquareMatrix lower(d);
  Vector variance(d, 1.0), mean(d, 0.0);  // Given the means of the variables already placed.
  const auto deviation = [&](std::size_t i) {
    return std::sqrt(std::max(variance[i], kLeastVariance));
  };
  const auto standard = [&](std::size_t i) -> Interval {
    return {(box[i].lower * scale - mean[i]) / deviation(i),
            (box[i].upper * scale - mean[i]) / deviation(i)};
  };

  for (std::size_t k = 0; k < d; ++k) {
    std::size_t next = k;
    double least = kInfinity;
    for (std::size_t i = k; i < d; ++i) {
      const double mass = normal_mass(standard(i).lower, standard(i).upper);
      // The margin keeps rounding from deciding between equal bounds.
      if (mass < least * (1 - 1e-9)) {
        least = mass;
        next = i;
      }
    }
    if (next != k) {
      swap_variables(correlation, k, next);
      std::swap_ranges(lower.row(k), lower.row(k) + k, lower.row(next));
      std::swap(box[k], box[next]);
      std::swap(variance[k], variance[next]);
      std::swap(mean[k], mean[next]);
    }
    lower(k, k) = deviation(k);
    const double expected = truncated_normal(standard(k).lower, standard(k).upper).mean;
    for (std::size_t i = k + 1; i < d; ++i) {
      const double shared = std::inner_product(lower.row(k), lower.row(k) + k, lower.row(i), 0.0);
      lower(i, k) = (correlation(i, k) - shared) / lower(k, k);
      variance[i] -= lower(i, k) * lower(i, k);
      mean[i] += lower(i, k) * expected;
    }
  }

  for (std::size_t k = 0; k < d; ++k) {
    const double pivot = lower(k, k);
    box[k] = {box[k].lower / pivot, box[k].upper / pivot};
    for (std::size_t j = 0; j <= k; ++j) lower(k, j) /= pivot;
  }
  return {std::move(lower), std::move(box)};
}

Tilt minimax_tilt(const Sequence& sequence, double scale) {
  const std::size_t d = sequence.bounds.size();
  const Saddle saddle(sequence, scale);
  Saddle::Point point = saddle.start();
  int steps = 0;
  while (point.size > 1e-6 && steps < 40 && improve(saddle, point)) ++steps;

  constexpr double kNudge = 1e-6;
  Tilt tilt = {Vector(d), 0};
  for (std::size_t k = 0; k < d; ++k) {
    for (std::size_t j = 0; j < k; ++j) tilt.mean[j] += sequence.links(k, j) * point.mean[k];
    tilt.elasticity += (saddle.cut(k, point.shift[k], 1 + kNudge).log_mass -
                        saddle.cut(k, point.shift[k], 1 - kNudge).log_mass) /
                       (2 * kNudge);
  }
  for (double& mean : tilt.mean) {
    mean = std::isfinite(mean) ? std::clamp(mean, -kLargestTilt, kLargestTilt) : 0;
  }
  if (!std::isfinite(tilt.elasticity)) tilt.elasticity = 0;
  return tilt;
}

}  // namespace anatest
