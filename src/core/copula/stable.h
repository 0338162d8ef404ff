// The positive stable law, whose Laplace transform is exp(-t^alpha) with 0 < alpha < 1. By Kanter's
// representation, log V = (1 / alpha - 1) (log K(U) - log E), with U uniform on (0, pi) and E
// standard exponential.
#pragma once

#include "core/copula/generator.h"

namespace anatest {

// log K(u), given both u and pi - u.
double log_kanter(double alpha, double u, double rest);

// As Generator::frailty_rule().
std::vector<FrailtyNode> stable_rule(double alpha, std::size_t dimension);

}  // namespace anatest
