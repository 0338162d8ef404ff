#include "core/adaptive/surface.h"

#include <algorithm>

namespace anatest {
namespace {

constexpr double kLeastPivot = 1e-13;

// The panel's columns combined by the weights.
void combine(const VectorView& weight, const double* panel, double* out) {
  kernels().combine(weight.data(), weight.size(), panel, kPanelWidth, kPanelWidth, out);
}

// Some rows of x, as the surface sees them.
struct Probe {
  Probe(const Surface& surface, const MatrixView& x)
      : runs(surface.points.cols()),
        basis(kPanel, runs + surface.coefficient.size()),
        coordinates(kPanel, surface.projection.cols()) {
    const Index terms = surface.coefficient.size();
    if (x.rows() < kPanel) basis.setZero();
    evaluate_terms(x, surface.terms, basis.topRightCorner(x.rows(), terms));
    for (Index k = 0; k < coordinates.cols(); ++k) {
      combine(surface.projection.col(k), &basis(0, runs), &coordinates(0, k));
    }
    correlate(surface.points, coordinates, basis);
  }

  void solve(const MatrixView& factor) {
    kernels().solve_panel(factor.data(), factor.outerStride(), basis.cols(), basis.data());
  }

  Index runs;
  Panel basis;  // The correlations with the runs, then the terms.
  Panel coordinates;
};

}  // namespace

Matrix factor_runs(const MatrixView& points, const VectorView& noise, const Runtime& runtime) {
  Matrix factor = correlations(points, runtime);
  factor.diagonal() += noise;
  factorise(factor, std::max(noise.minCoeff(), kLeastPivot), runtime);
  return factor;
}

Conditioned condition(const MatrixView& factor, const MatrixView& design, const VectorView& y,
                      const VectorView& prior, const Runtime& runtime) {
  const Index n = y.size(), p = prior.size();
  Matrix trend = cross_product(design, runtime);
  trend.diagonal() += prior.cwiseInverse();
  factorise(trend, 1 / prior.maxCoeff(), runtime);

  Conditioned result = {Matrix::Zero(n + p, n + p), {}, {}, {}};
  result.factor.topLeftCorner(n, n) = factor;
  result.factor.topRightCorner(n, p) = design;
  result.factor.bottomRightCorner(p, p) = trend;
  Vector right(n + p);
  right << y, solve_transposed(trend, cross_product(design, y, runtime), runtime);
  const Vector solution = solve_factor(result.factor, right);
  result.weight = solution.head(n);
  result.coefficient = solution.tail(p);

  const Matrix inverse = invert_transposed(result.factor, runtime);
  const Vector alone = inverse.topLeftCorner(n, n).colwise().squaredNorm();
  const Vector of_trend = inverse.bottomLeftCorner(p, n).colwise().squaredNorm();
  result.precision = (alone - of_trend).cwiseMax(kLeastPivot * alone);
  return result;
}

Vector surface_mean(const Surface& surface, const MatrixView& x, const Runtime& runtime) {
  Vector mean(x.rows()), weight(surface.weight.size() + surface.coefficient.size());
  weight << surface.weight, surface.coefficient;
  for_each_panel(x.rows(), runtime, [&](Index first, Index count) {
    const Probe probe(surface, x.middleRows(first, count));
    Eigen::Matrix<double, kPanel, 1> part;
    combine(weight, probe.basis.data(), part.data());
    mean.segment(first, count) = part.head(count);
  });
  return mean;
}

Vector surface_variance(const Surface& surface, const MatrixView& x, const Runtime& runtime) {
  Vector variance(x.rows());
  for_each_panel(x.rows(), runtime, [&](Index first, Index count) {
    Probe probe(surface, x.middleRows(first, count));
    probe.solve(surface.factor);
    Eigen::Array<double, kPanel, 1> part = Eigen::Array<double, kPanel, 1>::Ones();
    for (Index j = 0; j < probe.basis.cols(); ++j) {
      part += (j < probe.runs ? -1 : 1) * probe.basis.col(j).array().square();
    }
    variance.segment(first, count) = part.head(count).max(kLeastPivot);
  });
  return variance;
}

Matrix surface_covariance(const Surface& surface, const MatrixView& x, const Runtime& runtime) {
  Matrix solved(surface.factor.cols(), x.rows()), points(surface.projection.cols(), x.rows());
  for_each_panel(x.rows(), runtime, [&](Index first, Index count) {
    Probe probe(surface, x.middleRows(first, count));
    probe.solve(surface.factor);
    solved.middleCols(first, count) = probe.basis.topRows(count).transpose();
    points.middleCols(first, count) = probe.coordinates.topRows(count).transpose();
  });
  return correlations(points, runtime) -
         cross_product(solved.topRows(surface.points.cols()), runtime) +
         cross_product(solved.bottomRows(surface.coefficient.size()), runtime);
}

}  // namespace anatest
