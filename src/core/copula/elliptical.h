#pragma once

#include <vector>

#include "core/copula/copula.h"
#include "core/numeric/square_matrix.h"

namespace anatest {

// The Student t copula, and the Gaussian at infinite degrees of freedom. The latent scale is
// Student's or the normal. The correlation matrix may be singular.
class Elliptical final : public Copula {
 public:
  // What a fit leaves unknown. With no rows, nothing.
  struct Uncertainty {
    double rows = 0;
    std::vector<double> df, weight;  // Empty when the degrees of freedom are taken as given.
  };

  Elliptical(SquareMatrix correlation, double df, Uncertainty uncertainty);

  std::size_t dimension() const override { return correlation_.size(); }
  double latent(double score) const override;
  std::size_t normals_needed() const override;
  TileVisitor normals_to_latent() const override;
  TileVisitor latent_to_scores() const override;
  Estimate probability(const Box& box, const Effort& effort) const override;
  std::unique_ptr<Copula> draw(RandomStream& stream) const override;

 private:
  SquareMatrix correlation_, factor_;
  double df_;
  Uncertainty uncertainty_;
};

// The log pseudo-likelihood of n rows of normal scores, stored by columns, at each of `df`. The
// correlation matrix is positive definite.
std::vector<double> elliptical_log_likelihood(const double* scores, std::size_t n,
                                              const SquareMatrix& correlation,
                                              const std::vector<double>& df,
                                              const Runtime& runtime);

}  // namespace anatest
