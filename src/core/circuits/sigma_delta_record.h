// The record that a test of the sigma-delta converter takes, and how SNDR is read from it.
#pragma once

#include <cstddef>
#include <vector>

namespace anatest {

constexpr std::size_t kOversampling = 128;
constexpr std::size_t kRecordSamples = 65536;
constexpr std::size_t kRecordWords = kRecordSamples / kOversampling;
// Whole, so that no window is needed, and low enough to have the fifth harmonic in the band.
constexpr std::size_t kRecordCycles = 37;
// Before the record, for the loop and the decimation filter to forget how they started.
constexpr std::size_t kLeadSamples = 8192;
constexpr std::size_t kRunSamples = kLeadSamples + kRecordSamples;

// Brings a batch of modulator outputs down to the Nyquist rate: by 16 with a fifth-order comb, then
// by 8 with a windowed sinc. A row has a value for each of the kModulatorLanes.
class Decimator {
 public:
  static constexpr std::size_t kBlock = 128;

  Decimator();
  // Where the next kBlock rows are to be written, before a call of take_block().
  double* block();
  void take_block();
  // After kRunSamples rows: the kRecordWords words of each lane.
  std::vector<std::vector<double>> words() const;

 private:
  std::vector<double> recent_, combed_;
};

// In decibels, from a record's words. The first compares the tone's bin with all others but DC. The
// second fits an offset and a sine of the known frequency, and compares that with the residual.
double sndr_by_spectrum(const std::vector<double>& words);
double sndr_by_sine_fit(const std::vector<double>& words);

}  // namespace anatest
