// A high-Q switched-capacitor band-pass filter (10 kHz, 600 Hz wide, clocked at 100 kHz) and its
// oscillation test, in closed form.
#pragma once

namespace anatest {

// Only ratios matter, so any one unit will do.
struct FilterCapacitors {
  double c1, c2, c3, c4, ca, cb;
};

// The larger of -20 ln|H| at the two band edges. The logarithm is the natural one.
double filter_attenuation(const FilterCapacitors& c);

// The frequency of the oscillation test, in hertz; NaN when the loop cannot oscillate.
double filter_oscillation(const FilterCapacitors& c);

}  // namespace anatest
