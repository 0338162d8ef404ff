#pragma once

#include <functional>

namespace anatest {

// Of a smooth function over a finite range, by adaptive Gauss-Kronrod rules.
double integral(const std::function<double(double)>& f, double lower, double upper,
                double tolerance);

// Calls visit(x, weight) at the eight Gauss-Legendre points of a range.
void for_each_gauss_point(double lower, double upper,
                          const std::function<void(double, double)>& visit);

}  // namespace anatest
