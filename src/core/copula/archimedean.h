#pragma once

#include <mutex>
#include <optional>
#include <vector>

#include "core/copula/copula.h"
#include "core/copula/frailty_integral.h"
#include "core/copula/generator.h"

namespace anatest {

// The parameter for Kendall's tau, which is first held within the range that can be computed.
double archimedean_theta(const ArchimedeanFamily& family, double tau);

// An Archimedean copula, rotated: a reflected variable is 1 - U. The latent scale is the normal
// score.
class Archimedean final : public Copula {
 public:
  // `rows` is the size of the sample that theta was fitted to, or zero.
  Archimedean(const ArchimedeanFamily& family, double theta, std::vector<bool> reflected,
              double rows);

  std::size_t dimension() const override { return reflected_.size(); }
  std::size_t normals_needed() const override;
  TileVisitor normals_to_latent() const override;
  TileVisitor normals_to_order() const override;
  Estimate probability(const Box& box, const Effort& effort) const override;
  std::unique_ptr<Copula> draw(RandomStream& stream) const override;
  std::vector<double> log_density(const Columns& scores) const override;
  double distribution(const std::vector<double>& scores) const override;

 private:
  double sign(std::size_t j) const { return reflected_[j] ? -1 : 1; }
  // Turns normals into log V - log E_j, negated in the reflected columns.
  TileVisitor frailty_sampler(const Interpolant::Grid& grid, double tolerance) const;
  const FrailtyIntegral& frailty_integral() const;

  const ArchimedeanFamily* family_;
  double theta_;
  std::unique_ptr<Generator> generator_;
  std::vector<bool> reflected_;
  double rows_;

  mutable std::mutex mutex_;
  mutable std::optional<FrailtyIntegral> integral_;  // Built when it is first needed.
};

}  // namespace anatest
