#include "core/copula/stable.h"

#include <algorithm>

#include "core/numeric/columns.h"
#include "core/numeric/quadrature.h"

namespace anatest {
namespace {

// The density of log V. Far enough up it is a series in V^-alpha; below that, Kanter's integral.
class StableDensity {
 public:
  explicit StableDensity(double alpha)
      : alpha_(alpha), spread_(1 / alpha - 1), series_start_(std::log(2) / alpha) {
    for (int k = 1; k <= 50; ++k) {
      const double size = std::exp(log_gamma(k * alpha + 1) - log_gamma(k + 1));
      series_.push_back(size * std::sin(k * kPi * (1 - alpha)) / kPi);
    }
    tabulate_kanter();
  }

  double operator()(double s) const { return s > series_start_ ? series(s) : mixture(s / spread_); }

 private:
  // Panels in pi - u, on each of which log K changes little, until it is past the series' start.
  void tabulate_kanter() {
    const auto at = [this](double rest) { return log_kanter(alpha_, kPi - rest, rest); };
    double rest = kPi, height = at(kPi - 1e-8), width = kPi;
    while (height < series_start_ / spread_ + kReachAbove) {
      width = std::min({2 * width, 0.15, rest / 2});
      while (at(rest - width) - height > 1.5) width /= 2;
      for_each_gauss_point(-rest, width - rest, [&](double x, double weight) {
        heights_.push_back(at(-x));
        weights_.push_back(weight / kPi);
      });
      rest -= width;
      height = at(rest);
    }
    heights_.resize(heights_.size() + kKernelBatch, height);
    weights_.resize(heights_.size());
  }

  double series(double s) const {
    const double z = std::exp(-alpha_ * s);
    double sum = 0, power = z;
    for (std::size_t k = 0; k < series_.size() && power > 1e-16 * z; ++k, power *= z) {
      sum += series_[k] * power;
    }
    return sum;
  }

  // The mean over u of exp(x - exp(x)), with x = log K(u) - y.
  double mixture(double y) const {
    const double top = std::max(y, heights_[0]) + kReachAbove;
    std::size_t i = std::lower_bound(heights_.begin(), heights_.end(), y - 36) - heights_.begin();
    double sum = 0, x[kKernelBatch], grown[kKernelBatch];
    for (; i + kKernelBatch <= heights_.size() && heights_[i] < top; i += kKernelBatch) {
      for (std::size_t k = 0; k < kKernelBatch; ++k) x[k] = heights_[i + k] - y;
      kernels().exp(x, kKernelBatch, grown);
      for (std::size_t k = 0; k < kKernelBatch; ++k) x[k] -= grown[k];
      kernels().exp(x, kKernelBatch, x);
      sum += padded_dot(x, &weights_[i], kKernelBatch);
    }
    return sum / spread_;
  }

  static constexpr double kReachAbove = 4;
  double alpha_, spread_, series_start_;
  std::vector<double> series_, heights_, weights_;
};

}  // namespace

double log_kanter(double alpha, double u, double rest) {
  const double beta = 1 - alpha;
  const double part = std::sin(std::min(alpha * u, rest + beta * u));
  const double other = std::sin(std::min(beta * u, rest + alpha * u));
  return std::log(part / std::sin(std::min(u, rest))) / beta + std::log(other / part);
}

// The trapezoid rule in a variable whose steps are short on the steep left flank of the density,
// which is a spike as alpha nears one, and lengthen smoothly along its long right tail.
std::vector<FrailtyNode> stable_rule(double alpha, std::size_t dimension) {
  constexpr double kGrowth = 0.15;
  const double spread = 1 / alpha - 1;
  const double longest = trapezoid_step(dimension);
  const double shortest = std::min(0.08 * spread, trapezoid_step(dimension + 70 / spread));
  const double flank = spread * log_kanter(alpha, 1e-8, kPi);

  const StableDensity density(alpha);
  std::vector<FrailtyNode> rule;
  for (int k = -static_cast<int>(5 * spread / shortest);; ++k) {
    const double x = kGrowth * k - std::log(longest / shortest);
    const double s = flank + shortest * k + (longest - shortest) / kGrowth * soft_plus(x);
    if (alpha * s > 80) return rule;
    rule.push_back({s, density(s) * (shortest + (longest - shortest) / (1 + std::exp(-x)))});
  }
}

}  // namespace anatest
