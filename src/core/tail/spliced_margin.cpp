#include "core/tail/spliced_margin.h"

#include <algorithm>
#include <utility>

namespace anatest {

SplicedMargin::SplicedMargin(std::unique_ptr<Margin> body, double threshold, double rate,
                             const Gpd& tail)
    : body_(std::move(body)),
      threshold_(threshold),
      rate_(rate),
      tail_(tail),
      body_factor_(rate < 1 ? (1 - rate) / normal_cdf(body_->score(threshold)) : 0) {}

double SplicedMargin::score(double x) const {
  if (x <= threshold_) return normal_quantile(body_factor_ * normal_cdf(body_->score(x)));
  const double hazard = tail_.hazard(x - threshold_);
  return score_of_tails(1 - rate_ - rate_ * std::expm1(-hazard), rate_ * std::exp(-hazard));
}

double SplicedMargin::quantile(double z) const {
  const double above = normal_cdf(-z);
  if (above <= rate_) return threshold_ + tail_.excess(std::log(rate_ / above));
  return std::min(threshold_, body_->quantile(normal_quantile(normal_cdf(z) / body_factor_)));
}

double SplicedMargin::log_density(double x) const {
  if (x <= threshold_) return std::log(body_factor_) + body_->log_density(x);
  const double hazard = tail_.hazard(x - threshold_);
  if (std::isinf(hazard)) return -kInfinity;
  return std::log(rate_ / tail_.scale) - (1 + tail_.shape) * hazard;
}

}  // namespace anatest
