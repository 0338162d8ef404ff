#include "core/copula/frailty_integral.h"

#include <algorithm>
#include <numeric>

#include "core/numeric/columns.h"

namespace anatest {
namespace {

constexpr double kTolerance = 1e-13;

// The two factors of the integrand at a batch of nodes: one falls with V, and the other rises.
struct Factors {
  Factors(const double* log_v, double log_a, const std::vector<double>& log_h) {
    double x[kKernelBatch], rest[kKernelBatch];
    const auto decay = [&](double log_rate, double* out) {
      for (std::size_t k = 0; k < kKernelBatch; ++k) x[k] = log_v[k] + log_rate;
      kernels().exp(x, kKernelBatch, x);
      for (std::size_t k = 0; k < kKernelBatch; ++k) out[k] = -x[k];
      kernels().exp(out, kKernelBatch, out);
    };
    decay(log_a, falling);
    std::fill_n(rising, kKernelBatch, 1.0);
    for (const double log_rate : log_h) {
      decay(log_rate, rest);
      for (std::size_t k = 0; k < kKernelBatch; ++k) {
        rising[k] *= x[k] < 1e-4 ? x[k] * (1 - x[k] * (0.5 - x[k] / 6)) : 1 - rest[k];
      }
    }
  }

  double sum(const double* weights) const {
    double total = 0;
    for (std::size_t k = 0; k < kKernelBatch; ++k) total += weights[k] * falling[k] * rising[k];
    return total;
  }

  double falling[kKernelBatch], rising[kKernelBatch];
};

}  // namespace

FrailtyIntegral::FrailtyIntegral(const std::vector<FrailtyNode>& rule)
    : log_values_(round_up_to_batch(rule.size()), rule.back().log_value),
      weights_(log_values_.size()),
      before_(log_values_.size() / kKernelBatch),
      after_(before_.size()) {
  std::vector<double> own(before_.size());
  for (std::size_t i = 0; i < rule.size(); ++i) {
    log_values_[i] = rule[i].log_value;
    weights_[i] = rule[i].weight;
    own[i / kKernelBatch] += rule[i].weight;
  }
  std::partial_sum(own.begin(), own.end() - 1, before_.begin() + 1);
  std::partial_sum(own.rbegin(), own.rend() - 1, after_.rbegin() + 1);
}

// Outwards from where a factor turns, until the rest of the rule cannot matter.
double FrailtyIntegral::operator()(double log_a, const std::vector<double>& log_h) const {
  const double turn = -std::max(log_a, *std::min_element(log_h.begin(), log_h.end()));
  const auto node = std::lower_bound(log_values_.begin(), log_values_.end() - 1, turn);
  const std::size_t start = (node - log_values_.begin()) / kKernelBatch;
  constexpr std::size_t kLast = kKernelBatch - 1;

  double sum = 0;
  for (std::size_t batch = start + 1; batch-- > 0;) {
    const Factors factors(&log_values_[batch * kKernelBatch], log_a, log_h);
    sum += factors.sum(&weights_[batch * kKernelBatch]);
    if (before_[batch] * factors.rising[0] <= kTolerance * sum) break;
  }
  for (std::size_t batch = start + 1; batch < after_.size(); ++batch) {
    const Factors factors(&log_values_[batch * kKernelBatch], log_a, log_h);
    sum += factors.sum(&weights_[batch * kKernelBatch]);
    if (log_a == -kInfinity && factors.rising[kLast] == 1) return sum + after_[batch];
    if (after_[batch] * factors.falling[kLast] <= kTolerance * sum) break;
  }
  return sum;
}

}  // namespace anatest
