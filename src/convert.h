// Converters between R objects and the core's types that every area's glue needs.
#pragma once

#include <Rcpp/Light>

#include <cstdint>
#include <functional>

#include "core/numeric/kernels.h"
#include "core/numeric/parallel.h"

namespace anatest {

// Lets R act on Ctrl-C or on a time limit. Its jump passes through the C++ frames as an exception.
inline void check_interrupt() {
  Rcpp::unwindProtect(
      [](void*) {
        R_CheckUserInterrupt();
        return R_NilValue;
      },
      nullptr);
}

// Runs work on this thread, hearing interrupts at its checkpoints. It must not allocate R objects.
inline void interruptibly(const std::function<void()>& work) {
  check_interrupt();
  parallel_for(1, {1, [](double) { check_interrupt(); }}, [&](std::size_t, int) { work(); });
}

// From runtime() in R. It also selects the kernels that the list names.
inline Runtime as_runtime(const Rcpp::List& runtime) {
  // R seldom checks by itself in a loop over calls that are each too short to poll.
  check_interrupt();
  use_instruction_set(Rcpp::as<std::string>(runtime["instruction_set"]));
  const Rcpp::Function progress = runtime["progress"];
  return {Rcpp::as<int>(runtime["threads"]), [progress](double done) {
            check_interrupt();
            progress(done);
          }};
}

// From draw_seed() in R: a whole number below 2^53.
inline std::uint64_t as_seed(double seed) { return static_cast<std::uint64_t>(seed); }

}  // namespace anatest
