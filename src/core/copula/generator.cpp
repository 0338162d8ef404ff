#include "core/copula/generator.h"

#include <algorithm>

namespace anatest {

RealFunction log_recurrent_polynomial(std::size_t n, double first,
                                      const std::function<double(double, double)>& same,
                                      const RealFunction& lower) {
  std::vector<double> c(n + 1);
  c[1] = 1;
  double log_scale = std::log(first);
  for (std::size_t m = 1; m < n; ++m) {
    for (std::size_t k = m + 1; k > 0; --k) c[k] = same(m, k) * c[k] + lower(k) * c[k - 1];
    const double largest = *std::max_element(c.begin(), c.end());
    for (double& value : c) value /= largest;
    log_scale += std::log(largest);
  }
  // Horner's rule in x or in 1 / x, whichever is below one.
  return [c, n, log_scale](double log_x) {
    if (n == 1) return log_scale + log_x;
    const double x = std::exp(-std::abs(log_x));
    double sum = 0;
    for (std::size_t k = 1; k <= n; ++k) sum = sum * x + c[log_x > 0 ? k : n + 1 - k];
    return log_scale + std::log(sum) + (log_x > 0 ? n * log_x : log_x);
  };
}

}  // namespace anatest
