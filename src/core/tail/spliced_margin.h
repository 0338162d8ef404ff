#pragma once

#include <memory>

#include "core/margin/margin.h"
#include "core/tail/gpd.h"

namespace anatest {

// A generalised Pareto tail of probability `rate` above a threshold, and below it another law's
// shape, scaled to hold the rest.
class SplicedMargin final : public Margin {
 public:
  SplicedMargin(std::unique_ptr<Margin> body, double threshold, double rate, const Gpd& tail);
  double score(double x) const override;
  double quantile(double z) const override;
  double log_density(double x) const override;
  bool worth_tabulating() const override { return false; }  // It has a kink at the threshold.

 private:
  std::unique_ptr<Margin> body_;
  double threshold_, rate_;
  Gpd tail_;
  double body_factor_;
};

}  // namespace anatest
