#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "core/numeric/learn_types.h"
#include "core/numeric/modulator_types.h"

namespace anatest {

// Unless a kernel says otherwise, its `n` is a multiple of kKernelBatch. No alignment is needed.
constexpr std::size_t kKernelBatch = 16;

constexpr std::size_t round_up_to_batch(std::size_t n) {
  return (n + kKernelBatch - 1) / kKernelBatch * kKernelBatch;
}

// A panel is a matrix of this many columns, stored by rows.
constexpr std::size_t kPanelWidth = 32;

// Eight xoshiro256++ generators side by side, whatever the width of the machine's vectors.
constexpr std::size_t kGeneratorLanes = 8;
struct GeneratorState {
  std::uint64_t word[4][kGeneratorLanes];
};

// One variable of a sequential importance sample of a box. For point i it is drawn from the normal
// law with mean tilt + tilt_slope * scale[i], cut to [lower, upper] * scale[i] - shift[i].
struct TruncatedStep {
  double lower, upper, tilt, tilt_slope;
  const double* scale;
  const double* shift;
  const double* uniform;
};

// The vector kernels, compiled once for each instruction set. To add one, write it in a *_kernels.h
// file with the types of simd.h, and list it here and in kernel_table.h.
struct Kernels {
  // On (0, 1), ends excluded.
  void (*uniforms)(GeneratorState& state, std::size_t n, double* out);
  void (*normals)(GeneratorState& state, std::size_t n, double* out);
  // out = the sum over k < count of weight[k] * (the column at columns + k * stride). `out` may be
  // one of the columns.
  void (*combine)(const double* weight, std::size_t count, const double* columns,
                  std::size_t stride, std::size_t n, double* out);
  // x *= factor.
  void (*multiply)(const double* factor, std::size_t n, double* x);
  // Sets flag[i] to 1 where x[i] is outside [lower, upper].
  void (*flag_outside)(const double* x, std::size_t n, double lower, double upper,
                       std::uint64_t* flag);
  // Adds the sums of a, of b and of their product to sums[0..2].
  void (*tally)(const std::uint64_t* a, const std::uint64_t* b, std::size_t n, std::uint64_t* sums);
  void (*exp)(const double* x, std::size_t n, double* out);
  // Of positive, finite, normal numbers.
  void (*log)(const double* x, std::size_t n, double* out);
  // Draws `value` and multiplies `weight` by the step's likelihood ratio, to about nine digits.
  void (*truncated_step)(const TruncatedStep& step, std::size_t n, double* value, double* weight);

  // Row j of the panel = (1 + r + r^2 / 3) exp(-r), where r is the distance of each instance from
  // point j. The points come one after another.
  void (*matern)(const double* points, std::size_t count, const Inputs& x, double* panel);
  // The panel `out` = a matrix of `rows` rows, each `stride` after the last, times a panel of
  // `depth` rows.
  void (*multiply_panel)(const double* matrix, std::size_t stride, std::size_t rows,
                         const double* panel, std::size_t depth, double* out);
  // Replaces the panel's first `size` rows by L^-1 times them. Row i of the lower triangle L starts
  // at factor + i * stride.
  void (*solve_panel)(const double* factor, std::size_t stride, std::size_t size, double* panel);

  // out[i] = f(instance i).
  void (*expand)(const KernelExpansion& f, const Inputs& x, std::size_t n, double* out);
  // Updates the slopes after one variable rose, and another fell, by `step`. `raised` and `lowered`
  // are their rows of the kernel matrix.
  Violation (*move_pair)(const DualVariables& dual, const double* raised, const double* lowered,
                         double step, std::size_t n);
  // The variable whose fall gains most, to second order, with the rise of the one that has `row`.
  std::size_t (*best_partner)(const DualVariables& dual, std::size_t raised, const double* row,
                              std::size_t n);
  // out[i] = tanh of a unit's weights times instance i, plus the bias that follows them.
  void (*activate)(const double* unit, const Inputs& x, std::size_t n, double* out);
  // For a unit that feeds an output with this `error`: adds to the `gradient` of its weights and
  // bias, and returns that of its `outgoing` weight. `activation` is overwritten.
  double (*back_propagate)(const double* error, double outgoing, const Inputs& x, std::size_t n,
                           double* activation, double* gradient);

  // Clocks a batch of modulators any n times, and writes a row of their outputs for each. `jitter`
  // is the width of the error in each `level`. Each lane has its own lane of `generators`.
  void (*modulate)(ModulatorLanes& m, GeneratorState* generators, const double* level,
                   const double* jitter, std::size_t n, double* out);
};

// The kernels in use.
const Kernels& kernels();

// The instruction sets that this machine runs, the fastest last.
std::vector<std::string> instruction_sets();

// Takes one of instruction_sets(), or "auto" for the fastest.
void use_instruction_set(const std::string& name);

}  // namespace anatest
