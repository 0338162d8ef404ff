#include "core/circuits/sigma_delta_stimulus.h"

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdlib>

#include "core/circuits/sigma_delta_record.h"
#include "core/numeric/special.h"

namespace anatest {
namespace {

// Near the peaks the bitstream has one low bit in about eight. This delay spreads them evenly; a
// shorter one leaves long runs at full scale, which overload the converter.
constexpr std::size_t kDelay = 4;

// One flipped bit changes all later ones, and another bitstream shifts the self-test of every
// instance by up to 0.2 dB. So the generator works in whole numbers, alike on any machine.
using Fixed = std::int64_t;
constexpr Fixed kOne = Fixed{1} << 26;

Fixed to_fixed(double x) { return std::llround(x * kOne); }

// (1 + b z^-1 + z^-2) / (1 + a1 z^-1 + a2 z^-2), in transposed form.
struct Section {
  Fixed b, a1, a2;
  Fixed next = 0, later = 0;

  Fixed filter(Fixed x) {
    const Fixed y = x + next;
    next = (b * x - a1 * y) / kOne + later;
    later = x - a2 * y / kOne;
    return y;
  }
};

using NoiseShaper = std::array<Section, 3>;

// A sixth-order noise transfer function: the poles of a Butterworth high-pass with its corner in
// radians a sample, and the zeros that leave least noise in the band, which are Legendre's.
NoiseShaper noise_shaper(double corner) {
  constexpr double kZeros[] = {0.2386191861, 0.6612093865, 0.9324695142};
  NoiseShaper sections{};
  for (std::size_t k = 0; k < sections.size(); ++k) {
    const auto s = std::polar(corner / 2, kPi * (7 + 2 * static_cast<double>(k)) / 12);
    const auto pole = (1.0 + s) / (1.0 - s);
    sections[k] = {to_fixed(-2 * std::cos(kZeros[k] * kPi / kOversampling)),
                   to_fixed(-2 * pole.real()), to_fixed(std::norm(pole))};
  }
  return sections;
}

// A one-bit modulator with error feedback. It stops short if its quantiser is overloaded.
std::vector<double> encode(const std::vector<double>& signal, NoiseShaper shaper) {
  std::vector<double> bits;
  bits.reserve(signal.size());
  for (const double level : signal) {
    Fixed wanted = to_fixed(level);
    for (const Section& section : shaper) wanted += section.next;
    if (std::abs(wanted) > 2 * kOne) break;
    bits.push_back(wanted < 0 ? -1 : 1);
    Fixed error = (wanted < 0 ? -kOne : kOne) - wanted;
    for (Section& section : shaper) error = section.filter(error);
  }
  return bits;
}

// A larger signal needs gentler shaping to keep the loop stable. The search ends, for without any
// shaping the quantiser sees the signal alone.
std::vector<double> best_bitstream(const std::vector<double>& signal) {
  constexpr Section kFlat = {0, 0, kOne};
  std::vector<double> bits;
  double corner = 0.1;
  while (bits.size() < signal.size()) {
    bits = encode(signal, corner > 0.01 ? noise_shaper(corner) : NoiseShaper{kFlat, kFlat, kFlat});
    corner *= 0.9;
  }
  return bits;
}

}  // namespace

Stimulus sine_stimulus(double amplitude) {
  constexpr double kStep = 2 * kPi / kRecordSamples;
  constexpr std::size_t kQuarter = kRecordSamples / 4;
  static const std::vector<double> cycle = [] {
    std::vector<double> values(kRecordSamples);
    for (std::size_t k = 0; k < kRecordSamples; ++k) {
      values[k] = std::sin(kStep * static_cast<double>(k));
    }
    return values;
  }();
  Stimulus sine{std::vector<double>(kRunSamples), std::vector<double>(kRunSamples), false};
  for (std::size_t i = 0; i < kRunSamples; ++i) {
    const std::size_t phase = i * kRecordCycles;
    sine.level[i] = amplitude * cycle[phase % kRecordSamples];
    sine.slope[i] = amplitude * kStep * kRecordCycles * cycle[(phase + kQuarter) % kRecordSamples];
  }
  return sine;
}

Stimulus ternary_stimulus(const Stimulus& sine) {
  const std::vector<double> bits = best_bitstream(sine.level);
  Stimulus ternary{std::vector<double>(kRunSamples), std::vector<double>(kRunSamples), true};
  for (std::size_t i = kDelay; i < kRunSamples; ++i) {
    ternary.level[i] = (bits[i] + bits[i - kDelay]) / 2;
  }
  return ternary;
}

}  // namespace anatest
