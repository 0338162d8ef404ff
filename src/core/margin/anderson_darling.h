#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/numeric/parallel.h"

namespace anatest {

// How a column was rounded: to the coarser of a grid through `origin` and so many significant
// digits. Zero turns either off.
struct Rounding {
  double origin, step;
  int digits;
};

// Anderson and Darling's statistic of a column against the candidate family fitted to it, then that
// of each of so many samples from the fit, rounded alike and fitted again.
std::vector<double> anderson_darling_bootstrap(const std::vector<double>& column,
                                               const std::string& candidate,
                                               const Rounding& rounding, std::size_t replicates,
                                               std::uint64_t seed, const Runtime& runtime);

}  // namespace anatest
