#include "core/margin/nonparametric.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/numeric/parallel.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

std::size_t count_at_most(const std::vector<double>& sorted, double x) {
  return std::upper_bound(sorted.begin(), sorted.end(), x) - sorted.begin();
}

// The points whose kernels matter at x: those within nine bandwidths past the nearest on each side.
std::pair<std::size_t, std::size_t> kernel_window(const std::vector<double>& values, double x,
                                                  double bandwidth) {
  const std::size_t next = count_at_most(values, x);
  checkpoint();  // A sum over the window may be long.
  const double below = values[next == 0 ? 0 : next - 1];
  const double above = values[std::min(next, values.size() - 1)];
  const auto first = std::lower_bound(values.begin(), values.end(), below - 9 * bandwidth);
  return {first - values.begin(), count_at_most(values, above + 9 * bandwidth)};
}

}  // namespace

WeightedPoints::WeightedPoints(std::vector<double> values, const std::vector<double>& weights)
    : values_(std::move(values)),
      weights_(weights),
      before_(weights.size() + 1),
      from_(weights.size() + 1) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights_) weight /= total;
  std::partial_sum(weights_.begin(), weights_.end(), before_.begin() + 1);
  std::partial_sum(weights_.rbegin(), weights_.rend(), from_.rbegin() + 1);
}

std::size_t WeightedPoints::count_up_to(double x) const { return count_at_most(values_, x); }

Discrete::Discrete(WeightedPoints points) : points_(std::move(points)) {
  for (std::size_t i = 0; i <= points_.values().size(); ++i) {
    scores_.push_back(score_of_tails(points_.before(i), points_.from(i)));
  }
}

double Discrete::score(double x) const { return scores_[points_.count_up_to(x)]; }

double Discrete::quantile(double z) const {
  // The allowance lets a probability that went through a normal score find its own step.
  const auto step = std::lower_bound(scores_.begin() + 1, scores_.end(), z - 1e-13);
  return points_.values()[step - scores_.begin() - 1];
}

double Discrete::log_density(double x) const {
  const std::size_t i = points_.count_up_to(x);
  return i > 0 && points_.values()[i - 1] == x ? std::log(points_.weight(i - 1)) : -kInfinity;
}

KernelEstimate::KernelEstimate(WeightedPoints points, double bandwidth)
    : points_(std::move(points)), bandwidth_(bandwidth) {}

double KernelEstimate::score(double x) const {
  const auto [first, last] = kernel_window(points_.values(), x, bandwidth_);
  double below = points_.before(first), above = points_.from(last);
  for (std::size_t i = first; i < last; ++i) {
    const double distance = (x - points_.values()[i]) / bandwidth_;
    const double tail = normal_cdf(-std::abs(distance));
    below += points_.weight(i) * (distance < 0 ? tail : 1 - tail);
    above += points_.weight(i) * (distance < 0 ? 1 - tail : tail);
  }
  return score_of_tails(below, above);
}

double KernelEstimate::quantile(double z) const {
  if (std::isinf(z)) return z;
  // The quantile lies between those of the first and the last kernel.
  return increasing_root([&](double x) { return std::clamp(score(x), -40.0, 40.0) - z; },
                         points_.values().front() + z * bandwidth_,
                         points_.values().back() + z * bandwidth_);
}

double KernelEstimate::log_density(double x) const {
  const auto [first, last] = kernel_window(points_.values(), x, bandwidth_);
  double sum = 0;
  for (std::size_t i = first; i < last; ++i) {
    sum += points_.weight(i) * std::exp(normal_log_density((x - points_.values()[i]) / bandwidth_));
  }
  return std::log(sum / bandwidth_);
}

QuantileCurve::QuantileCurve(std::vector<double> z, std::vector<double> y, double location,
                             double scale)
    : z_(std::move(z)), y_(std::move(y)), slopes_(z_.size()), location_(location), scale_(scale) {
  const auto secant = [&](std::size_t k) { return (y_[k + 1] - y_[k]) / (z_[k + 1] - z_[k]); };
  const std::size_t last = z_.size() - 1;
  for (std::size_t k = 0; k <= last; ++k) {
    const double left = secant(k == 0 ? 0 : k - 1), right = secant(k == last ? last - 1 : k);
    // The harmonic mean is at most twice the smaller secant, which keeps the cubic increasing.
    slopes_[k] = 2 * left * right / (left + right);
  }
}

QuantileCurve::Point QuantileCurve::at(double z) const {
  const std::size_t next = count_at_most(z_, z);
  if (next == 0 || next == z_.size()) {
    const std::size_t end = next == 0 ? 0 : next - 1;
    return {y_[end] + slopes_[end] * (z - z_[end]), slopes_[end]};
  }
  const std::size_t k = next - 1;
  const double width = z_[next] - z_[k], t = (z - z_[k]) / width;
  const double secant = (y_[next] - y_[k]) / width;
  const double square = 3 * secant - 2 * slopes_[k] - slopes_[next];
  const double cube = slopes_[k] + slopes_[next] - 2 * secant;
  return {y_[k] + width * t * (slopes_[k] + t * (square + t * cube)),
          slopes_[k] + t * (2 * square + 3 * t * cube)};
}

double QuantileCurve::quantile(double z) const { return location_ + scale_ * at(z).value; }

double QuantileCurve::score(double x) const {
  const double y = (x - location_) / scale_;
  const std::size_t next = count_at_most(y_, y);
  if (next == 0 || next == y_.size()) {
    const std::size_t end = next == 0 ? 0 : next - 1;
    return z_[end] + (y - y_[end]) / slopes_[end];
  }
  return increasing_root([&](double z) { return at(z).value - y; }, z_[next - 1], z_[next]);
}

double QuantileCurve::log_density(double x) const {
  const double z = score(x);
  return normal_log_density(z) - std::log(scale_ * at(z).slope);
}

}  // namespace anatest
