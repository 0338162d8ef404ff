#pragma once

#include <optional>

#include "core/margin/candidates.h"
#include "core/margin/grouped.h"
#include "core/numeric/posterior.h"

namespace anatest {

// One candidate as a model of a grouped column. Its coordinates are the middle of two quantiles and
// the logarithm of their distance, which mean the same in every family and hardly depend on the
// rest; then the candidate's shape coordinates; then the bend, if it has one.
class CandidateModel {
 public:
  enum class Use {
    kWhole,  // The family as the user named it: no bend, and next to no prior.
    kTail    // One of several accounts of the upper tail.
  };

  // The column and its cells must outlive the model. The cells resolve the top `share`.
  CandidateModel(const Candidate& candidate, const SortedColumn& column, const GroupedColumn& cells,
                 double share, Use use);

  BentLaw law(const Point& point) const;
  double log_prior(const Point& point) const;
  LogDensity posterior() const;

  // Nothing, if no member of the family that was tried can have produced the data.
  std::optional<Peak> fit() const;
  Point widths() const;

 private:
  const Candidate* candidate_;
  const Family* family_;
  const SortedColumn* column_;
  const GroupedColumn* cells_;
  Use use_;
  double share_, low_anchor_, high_anchor_;
};

}  // namespace anatest
