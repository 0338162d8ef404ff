// Converters between R objects and the core's types that every area's glue needs.
#pragma once

#include <Rcpp/Light>

#include <cstdint>

#include "core/numeric/kernels.h"
#include "core/numeric/parallel.h"

namespace anatest {

// From runtime() in R. It also selects the kernels that the list names.
inline Runtime as_runtime(const Rcpp::List& runtime) {
  use_instruction_set(Rcpp::as<std::string>(runtime["instruction_set"]));
  const Rcpp::Function progress = runtime["progress"];
  return {Rcpp::as<int>(runtime["threads"]), [progress](double done) {
            Rcpp::checkUserInterrupt();
            progress(done);
          }};
}

// From draw_seed() in R: a whole number below 2^53.
inline std::uint64_t as_seed(double seed) { return static_cast<std::uint64_t>(seed); }

}  // namespace anatest
