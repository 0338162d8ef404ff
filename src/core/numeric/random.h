#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/numeric/kernels.h"

namespace anatest {

// Random numbers for one block of work. The same seed and block give the same numbers on any
// thread, and to rounding on any instruction set.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::uint64_t block);

  // In bulk; n is a multiple of kKernelBatch.
  void uniforms(std::size_t n, double* out) { kernels().uniforms(state_, n, out); }
  void normals(std::size_t n, double* out) { kernels().normals(state_, n, out); }

  // One at a time.
  double uniform() { return next(uniforms_, kernels().uniforms); }
  double normal() { return next(normals_, kernels().normals); }
  std::size_t index(std::size_t size) { return static_cast<std::size_t>(uniform() * size); }
  double gamma(double shape);

 private:
  struct Buffer {
    std::array<double, 64> values;
    std::size_t left = 0;
  };

  double next(Buffer& buffer, decltype(Kernels::normals) fill) {
    if (buffer.left == 0) {
      buffer.left = buffer.values.size();
      fill(state_, buffer.left, buffer.values.data());
    }
    return buffer.values[--buffer.left];
  }

  GeneratorState state_;
  Buffer uniforms_, normals_;
};

}  // namespace anatest
