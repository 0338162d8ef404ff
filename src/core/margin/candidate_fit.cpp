#include "core/margin/candidate_fit.h"

#include <algorithm>
#include <cmath>

#include "core/numeric/special.h"

namespace anatest {
namespace {

// The bend's prior is Student's law, so that data can overrule it.
constexpr double kBendScale = 0.03;
constexpr double kBendDf = 4;
// For a named family the priors only keep the posterior proper.
constexpr double kVagueness = 5;

}  // namespace

CandidateModel::CandidateModel(const Candidate& candidate, const SortedColumn& column,
                               const GroupedColumn& cells, double share, Use use)
    : candidate_(&candidate),
      family_(&find_family(use == Use::kTail && candidate.stand_in ? candidate.stand_in
                                                                   : candidate.family)),
      column_(&column),
      cells_(&cells),
      use_(use),
      share_(share),
      low_anchor_(std::max(-1.0, -normal_quantile(share))),
      high_anchor_(std::max(1.0, low_anchor_ + 1)) {}

BentLaw CandidateModel::law(const Point& point) const {
  const Candidate::Form form = candidate_->form(point.data() + 2);
  const double sign = form.reflected ? -1 : 1;
  const Parametric standard(*family_, 0, sign, form.shape);
  const double low = standard.quantile(low_anchor_), high = standard.quantile(high_anchor_);
  const double scale = std::exp(point[1]) / (high - low);
  return {Parametric(*family_, point[0] - scale * (low + high) / 2, sign * scale, form.shape),
          use_ == Use::kTail ? point.back() : 0};
}

double CandidateModel::log_prior(const Point& point) const {
  double sum = use_ == Use::kTail ? student_log_density(point.back() / kBendScale, kBendDf) : 0;
  for (std::size_t k = 0; k < candidate_->priors.size(); ++k) {
    const Candidate::Prior& prior = candidate_->priors[k];
    const double deviation = prior.deviation * (use_ == Use::kWhole ? kVagueness : 1);
    sum += normal_log_density((point[2 + k] - prior.mean) / deviation) - std::log(deviation);
  }
  return sum;
}

LogDensity CandidateModel::posterior() const {
  return [this](const Point& point) {
    const double prior = log_prior(point);
    // Far outside the prior the special functions are slow, and the answer is of no use.
    if (!(prior > -200)) return -kInfinity;
    const BentLaw bent = law(point);
    if (!std::isnormal(bent.law.scale) || !std::isfinite(bent.law.location)) return -kInfinity;
    return prior + cells_->log_likelihood(bent);
  };
}

Point CandidateModel::widths() const {
  const double error = 1 / std::sqrt(share_ * column_->rows);
  Point result = {error, error};
  for (const Candidate::Prior& prior : candidate_->priors) {
    result.push_back(prior.deviation * std::min(1.0, 8 * error));
  }
  if (use_ == Use::kTail) result.push_back(std::min(kBendScale, error));
  return result;
}

std::optional<Peak> CandidateModel::fit() const {
  const double low = column_->quantile(normal_cdf(low_anchor_));
  const double high = column_->quantile(normal_cdf(high_anchor_));
  Point start = {(low + high) / 2, std::log(std::max(high - low, 1e-3))};
  for (const Candidate::Prior& prior : candidate_->priors) start.push_back(prior.mean);
  if (use_ == Use::kTail) start.push_back(0);

  // Each shape coordinate starts from the best of a few values, none of which is the normal limit.
  const LogDensity density = posterior();
  double height = -kInfinity;
  for (std::size_t k = 0; k < candidate_->priors.size(); ++k) {
    Point trial = start;
    for (const double step : {0.1, -0.1, 0.6, -0.6, 1.3, -1.3, 2.5, -2.5}) {
      trial[2 + k] = candidate_->priors[k].mean + step * candidate_->priors[k].deviation;
      const double value = density(trial);
      if (value > height) {
        height = value;
        start = trial;
      }
    }
  }
  if (!std::isfinite(density(start))) return std::nullopt;
  return find_peak(density, start, widths());
}

}  // namespace anatest
