// A copula as plain data: the one place that knows every family by name.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/copula/elliptical.h"
#include "core/copula/generator.h"

namespace anatest {

struct CopulaParameters {
  const ArchimedeanFamily* archimedean = nullptr;  // Or none, for an elliptical copula.
  double theta = 0;
  std::vector<bool> reflected;
  SquareMatrix correlation;
  double df = kInfinity;
  Elliptical::Uncertainty uncertainty;
};

// Null for a family that is not Archimedean.
const ArchimedeanFamily* find_archimedean(const std::string& name);

std::unique_ptr<Copula> make_copula(const CopulaParameters& parameters);

}  // namespace anatest
