// The two test signals of the sigma-delta converter, for a run of kRunSamples.
#pragma once

#include <vector>

namespace anatest {

struct Stimulus {
  std::vector<double> level;  // As a share of full scale.
  std::vector<double> slope;  // Per clock period: what turns jitter into noise.
  bool from_reference;        // Is full scale the instance's own reference, or the nominal one?
};

// `amplitude` is a share of full scale, at most one.
Stimulus sine_stimulus(double amplitude);

// Levels of -1, 0 and 1: the mean of a bitstream that encodes `sine`, and of a delayed copy.
Stimulus ternary_stimulus(const Stimulus& sine);

}  // namespace anatest
