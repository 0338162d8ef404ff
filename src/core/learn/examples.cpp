#include "core/learn/examples.h"

#include <algorithm>

namespace anatest {

Examples::Examples(std::size_t n, std::size_t inputs)
    : size_(n),
      inputs_(inputs),
      label_(round_up_to_batch(n)),
      weight_(label_.size()),
      x_(label_.size() * inputs) {}

Examples::Examples(const double* x, std::size_t n, std::size_t inputs, const double* label,
                   const double* weight)
    : Examples(n, inputs) {
  std::copy_n(label, n, label_.data());
  std::copy_n(weight, n, weight_.data());
  for (std::size_t k = 0; k < inputs; ++k) std::copy_n(x + k * n, n, x_.data() + k * padded_size());
}

Examples Examples::select(const std::vector<std::size_t>& rows) const {
  Examples result(rows.size(), inputs_);
  const auto gather = [&rows](const double* from, double* to) {
    for (const std::size_t row : rows) *to++ = from[row];
  };
  gather(label_.data(), result.label_.data());
  gather(weight_.data(), result.weight_.data());
  for (std::size_t k = 0; k < inputs_; ++k) {
    gather(x_.data() + k * padded_size(), result.x_.data() + k * result.padded_size());
  }
  return result;
}

void Examples::copy_row(std::size_t row, double* out) const {
  for (std::size_t k = 0; k < inputs_; ++k) out[k] = x_[k * padded_size() + row];
}

}  // namespace anatest
