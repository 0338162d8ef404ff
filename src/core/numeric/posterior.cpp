#include "core/numeric/posterior.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/numeric/optimise.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

constexpr double kProposalDf = 6;

// centre + factor'^-1 u: standard deviations in u are about one.
Point unwhiten(const Point& centre, const SquareMatrix& factor, Point u) {
  solve_upper(factor, u.data());
  for (std::size_t i = 0; i < u.size(); ++i) u[i] += centre[i];
  return u;
}

// Minus the Hessian at zero, or NaN where a step leaves the support.
SquareMatrix negative_hessian(const LogDensity& f, std::size_t d, double step) {
  const double centre = f(Point(d));
  const auto bend = [&](std::size_t i, std::size_t j) {
    Point up(d), down(d);
    up[i] = up[j] = step;
    down[i] = down[j] = -step;
    const double value = (2 * centre - f(up) - f(down)) / (step * step);
    return std::isfinite(value) ? value : kNaN;
  };
  SquareMatrix hessian(d);
  for (std::size_t i = 0; i < d; ++i) {
    hessian(i, i) = bend(i, i);
    for (std::size_t j = 0; j < i; ++j) {
      hessian(i, j) = hessian(j, i) = (bend(i, j) - hessian(i, i) - hessian(j, j)) / 2;
    }
  }
  return hessian;
}

// The curvature at `at`, measured in the coordinates of an earlier estimate of it. The earlier one
// stands if the density is not concave there at any step.
SquareMatrix refine(const LogDensity& density, const Point& at, const SquareMatrix& earlier) {
  const std::size_t d = at.size();
  const LogDensity local = [&](const Point& u) { return density(unwhiten(at, earlier, u)); };
  for (const double step : {0.3, 0.03, 0.003}) {
    const SquareMatrix factor = cholesky(negative_hessian(local, d, step));
    bool concave = true;
    for (std::size_t i = 0; i < d; ++i) concave = concave && factor(i, i) > 0.02;
    if (!concave) continue;
    SquareMatrix product(d);
    for (std::size_t i = 0; i < d; ++i) {
      for (std::size_t k = 0; k <= i; ++k) {
        for (std::size_t j = 0; j <= k; ++j) product(i, j) += earlier(i, k) * factor(k, j);
      }
    }
    return product;
  }
  return earlier;
}

// Moves the peak's mode uphill, in its own whitened coordinates. Returns the gradient's length.
double climb(const LogDensity& density, Peak& peak, double tolerance) {
  constexpr double kStep = 1e-3;
  const std::size_t d = peak.mode.size();
  const Objective objective = [&](const double* x, double* gradient) {
    Point u(x, x + d);
    const auto depth = [&] {
      return peak.height - density(unwhiten(peak.mode, peak.curvature, u));
    };
    const double centre = depth();
    for (std::size_t i = 0; i < d && std::isfinite(centre); ++i) {
      u[i] = x[i] + kStep;
      const double up = depth();
      u[i] = x[i] - kStep;
      const double down = depth();
      u[i] = x[i];
      gradient[i] = !std::isfinite(up)     ? (centre - down) / kStep
                    : !std::isfinite(down) ? (up - centre) / kStep
                                           : (up - down) / (2 * kStep);
    }
    return centre;
  };
  const Minimum found = minimise(objective, Point(d), {20, tolerance, 0});
  if (std::isfinite(found.value)) {
    peak.mode = unwhiten(peak.mode, peak.curvature, found.x);
    peak.height -= found.value;
  }
  return found.gradient_norm;
}

}  // namespace

double Peak::log_volume() const {
  double sum = height;
  for (std::size_t i = 0; i < mode.size(); ++i) sum += kLogRootTwoPi - std::log(curvature(i, i));
  return sum;
}

Peak find_peak(const LogDensity& density, const Point& start, const Point& widths,
               double tolerance) {
  SquareMatrix rough(start.size());
  for (std::size_t i = 0; i < start.size(); ++i) rough(i, i) = 1 / widths[i];
  Peak peak = {start, density(start), refine(density, start, rough)};
  for (int round = 0; round < 5; ++round) {
    const double before = peak.height;
    const double slope = climb(density, peak, tolerance);
    peak.curvature = refine(density, peak.mode, peak.curvature);
    if (slope <= tolerance || peak.height - before < tolerance) break;
  }
  return peak;
}

std::vector<Point> sample_peak(const LogDensity& density, const Peak& peak, std::size_t draws,
                               RandomStream& stream) {
  constexpr std::size_t kBurnIn = 8;
  const std::size_t d = peak.mode.size();
  struct State {
    Point u;
    double height, log_proposal;
  };
  const auto evaluate = [&](Point u) {
    double square = 0;
    for (const double value : u) square += value * value;
    const double height = density(unwhiten(peak.mode, peak.curvature, u));
    return State{std::move(u), height, -(kProposalDf + d) / 2 * std::log1p(square / kProposalDf)};
  };
  State state = evaluate(Point(d));
  const auto attempt = [&](bool independent) {
    const double size =
        independent ? std::sqrt(kProposalDf / 2 / stream.gamma(kProposalDf / 2)) : 2 / std::sqrt(d);
    Point u(d);
    for (std::size_t i = 0; i < d; ++i)
      u[i] = (independent ? 0 : state.u[i]) + size * stream.normal();
    State next = evaluate(std::move(u));
    const double correction = independent ? state.log_proposal - next.log_proposal : 0;
    if (std::log(stream.uniform()) < next.height - state.height + correction)
      state = std::move(next);
  };

  std::vector<Point> sample;
  for (std::size_t k = 0; k < kBurnIn + draws; ++k) {
    attempt(true);
    attempt(k % 2 == 0);
    if (k >= kBurnIn) sample.push_back(unwhiten(peak.mode, peak.curvature, state.u));
  }
  return sample;
}

}  // namespace anatest
