// Margins fitted to data. Every result is in the standard units of the column that was given, and
// is a function of that column alone.
#pragma once

#include <string>
#include <vector>

#include "core/margin/grouped.h"

namespace anatest {

// The size of each sample from a posterior.
constexpr std::size_t kPosteriorDraws = 1000;

struct FamilyFit {
  Parametric law;              // By maximum likelihood.
  std::vector<BentLaw> draws;  // From the posterior.
};

// The best of the named candidates, which are orientations of one family.
FamilyFit fit_family(const SortedColumn& column, const std::vector<std::string>& names,
                     bool with_draws = true);

// An upper tail, averaged over all candidates.
struct TailFit {
  struct Member {
    std::string name;
    double weight;
    BentLaw law;
  };

  double quantile(double z) const;

  double share;    // Of the rows, from the top, that the laws describe.
  double p_value;  // Of the test that the best of them does.
  bool adequate;   // If it fails at every share, there are no members and no draws.
  std::vector<Member> members;
  std::vector<BentLaw> draws;
};

// Describes as much of the column as some candidate can.
TailFit fit_upper_tail(const SortedColumn& column);

// The knots of the quantile function that joins two tails. `lower` is the upper tail of the
// mirrored column. Where neither reaches, it follows the data.
struct Knots {
  std::vector<double> scores, values;
};
Knots join_tails(const SortedColumn& column, const TailFit& lower, const TailFit& upper);

}  // namespace anatest
