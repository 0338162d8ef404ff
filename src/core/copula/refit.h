#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/copula/parameters.h"
#include "core/copula/rank_sample.h"

namespace anatest {

// Fits one family, unrotated, to a sample and to others in its likeness. Correlations and theta
// come from Kendall's tau, and the degrees of freedom from the pseudo-likelihood on a grid.
class Refit {
 public:
  Refit(const RankSample& observed, const std::string& family, const Runtime& runtime);

  // `known` is the tau-b of a sample of two columns, if the caller has it.
  CopulaParameters operator()(const RankSample& sample, std::optional<double> known = {}) const;
  bool independent() const { return independent_; }

  // The table by rank of the latent values of an elliptical copula that was fitted here.
  const std::vector<double>& latent_table(double df) const;

 private:
  struct Node {
    double df;
    std::vector<double> latent;
    double constant;  // The part of the log likelihood that is the same in every sample.
  };

  SquareMatrix tau(const RankSample& sample, std::optional<double> known = {}) const;
  std::size_t likeliest_node(const RankSample& sample, const SquareMatrix& correlation) const;

  bool independent_;
  const ArchimedeanFamily* archimedean_;
  SquareMatrix tie_ratio_;  // Takes tau-b to the tau before ties.
  std::vector<Node> nodes_;
  std::size_t start_ = 0;
};

}  // namespace anatest
