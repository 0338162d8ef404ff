// A behavioural 2-1 MASH sigma-delta converter, simulated sample by sample under its standard test
// (an ideal sine) and its self-test (a ternary stream). Only the first integrator is imperfect.
#pragma once

#include <cstdint>
#include <vector>

#include "core/numeric/parallel.h"

namespace anatest {

// What varies from one converter to the next, in SI units.
struct ConverterInstance {
  double gain_bandwidth, slew_rate, gain, reference;
};

// What all share, in SI units.
struct ConverterSettings {
  double amplitude;  // As a share of full scale, at most one.
  double nominal_reference, clock;
  double capacitor;        // Each of the two that sample the input.
  double amplifier_noise;  // RMS in each sample, referred to the input.
  double jitter;           // RMS.
  std::uint64_t seed;      // With an instance's own values, it decides that instance's noise.
};

template <typename T>
struct BothTests {
  T standard, self_test;
};

// In decibels; NaN for an instance with a value that is not positive.
std::vector<BothTests<double>> converter_sndr(const std::vector<ConverterInstance>& instances,
                                              const ConverterSettings& settings,
                                              const Runtime& runtime);

// The modulator's output over the record, after cancellation, in units of the reference.
BothTests<std::vector<double>> converter_streams(const ConverterInstance& instance,
                                                 const ConverterSettings& settings);

}  // namespace anatest
