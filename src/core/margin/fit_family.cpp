#include <algorithm>
#include <cmath>
#include <optional>

#include "core/margin/candidate_fit.h"
#include "core/margin/fit.h"
#include "core/numeric/error.h"
#include "core/numeric/parallel.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// With more distinct values than this, the grouped fit stands: it loses under 1% of the
// information.
constexpr std::size_t kMostExactValues = 200000;

// The maximum of the ungrouped likelihood. Near an end point that may be unbounded, or be led
// astray by rounding, so it is taken only where the grouped likelihood has nothing against it.
Point polish(const CandidateModel& model, const SortedColumn& column, const Peak& grouped) {
  const LogDensity exact = [&](const Point& point) {
    if (!(model.log_prior(point) > -200)) return -kInfinity;
    checkpoint();
    const Parametric law = model.law(point).law;
    double sum = 0;
    for (std::size_t k = 0; k < column.values.size(); ++k) {
      sum += column.counts[k] * law.log_density(column.values[k]);
    }
    return std::isfinite(sum) ? sum : -kInfinity;
  };
  if (column.values.size() > kMostExactValues || !std::isfinite(exact(grouped.mode))) {
    return grouped.mode;
  }
  const Point mode = find_peak(exact, grouped.mode, model.widths(), 1e-6).mode;
  return model.posterior()(mode) > grouped.height - 3 ? mode : grouped.mode;
}

}  // namespace

FamilyFit fit_family(const SortedColumn& column, const std::vector<std::string>& names,
                     bool with_draws) {
  const GroupedColumn cells(column, 1, GroupedColumn::Detail::kBothExtremes);
  std::optional<CandidateModel> best;
  std::optional<Peak> peak;
  for (const Candidate& candidate : candidates()) {
    if (std::find(names.begin(), names.end(), candidate.name) == names.end()) continue;
    const CandidateModel model(candidate, column, cells, 1, CandidateModel::Use::kWhole);
    const std::optional<Peak> found = model.fit();
    if (found && (!peak || found->height > peak->height)) {
      best = model;
      peak = found;
    }
  }
  if (!best || !peak) {
    throw Error("fit", "No " + names.at(0) + " law can have produced these values.");
  }

  FamilyFit fit = {best->law(polish(*best, column, *peak)).law, {}};
  if (!with_draws) return fit;
  RandomStream stream(0, 0);
  for (const Point& point : sample_peak(best->posterior(), *peak, kPosteriorDraws, stream)) {
    fit.draws.push_back(best->law(point));
  }
  return fit;
}

}  // namespace anatest
