#include "core/copula/parameters.h"

#include "core/copula/archimedean.h"

namespace anatest {

const ArchimedeanFamily* find_archimedean(const std::string& name) {
  if (name == "clayton") return &kClayton;
  if (name == "gumbel") return &kGumbel;
  return name == "frank" ? &kFrank : nullptr;
}

std::unique_ptr<Copula> make_copula(const CopulaParameters& parameters) {
  if (parameters.archimedean == nullptr) {
    return std::make_unique<Elliptical>(parameters.correlation, parameters.df,
                                        parameters.uncertainty);
  }
  return std::make_unique<Archimedean>(*parameters.archimedean, parameters.theta,
                                       parameters.reflected, parameters.uncertainty.rows);
}

}  // namespace anatest
