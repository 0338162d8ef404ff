// A column grouped into a few dozen cells. Its likelihood then costs the same for any number of
// rows, is bounded at a family's end point, and takes rounded values for the ranges that they are.
#pragma once

#include <cstddef>
#include <vector>

#include "core/margin/parametric.h"

namespace anatest {

// A parametric law whose upper tail may be bent. Past the normal score kBendStart, a positive bend
// b takes the law's score u to the z with u = z + b (z - kBendStart)^2, a heavier tail, and a
// negative one is the inverse map.
struct BentLaw {
  static constexpr double kBendStart = 1.5;

  double score(double x) const;
  double quantile(double z) const;

  Parametric law;
  double bend;
};

// The sorted distinct values of a column, standardised, with their counts. There are at least two.
class SortedColumn {
 public:
  SortedColumn(const double* x, std::size_t n);

  // The column negated.
  SortedColumn mirrored() const;

  // Interpolated between the middles of the steps, so that it rises through ties.
  double quantile(double p) const;

  // x = centre + spread * value.
  double centre, spread;
  double rows;
  std::vector<double> values, counts;
};

class GroupedColumn {
 public:
  enum class Detail { kCoarse, kUpperExtremes, kBothExtremes };

  // Resolves the top `share` of the rows; the rest form one cell. `detail` says which of the most
  // extreme values get a narrow cell each.
  GroupedColumn(const SortedColumn& column, double share, Detail detail);

  double log_likelihood(const BentLaw& law) const;
  // Twice the log likelihood lost against the observed shares.
  double deviance(const BentLaw& law) const;
  std::size_t cells() const { return counts_.size(); }

 private:
  std::vector<double> edges_, counts_;  // Cell k ends at edges_[k]; the last has no end.
};

}  // namespace anatest
