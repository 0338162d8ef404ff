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
  TileVisitor normals_to_order() const override;
  Estimate probability(const Box& box, const Effort& effort) const override;
  std::unique_ptr<Copula> draw(RandomStream& stream) const override;
  std::vector<double> log_density(const Columns& scores) const override;
  double distribution(const std::vector<double>& scores) const override;

 private:
  TileVisitor sampler(const Interpolant::Grid& grid, double tolerance) const;

  SquareMatrix correlation_, factor_;
  double df_;
  Uncertainty uncertainty_;
};

// Student's values for normal scores, to about six digits; at infinite `df`, the scores.
Columns student_latent(Columns scores, double df);

// The log density of the copula at each row of latent values.
std::vector<double> elliptical_log_density(const Columns& latent, const SquareMatrix& factor,
                                           double df);

}  // namespace anatest
