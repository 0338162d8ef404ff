#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/copula/copula.h"
#include "core/copula/ranks.h"

namespace anatest {

// The positions of n values from least to greatest, as far as single precision tells them apart.
std::vector<std::int32_t> rough_order(const double* x, std::size_t n);

// A complete table reduced to its ranks. Samples drawn in its likeness have its ties.
class RankSample {
 public:
  RankSample(const double* data, std::size_t n, std::size_t d, const Runtime& runtime);

  // The ranks of other values, of which each column is cut into the same shares as this one's.
  RankSample like(const Columns& values) const;

  std::size_t rows() const { return columns_[0].level.size(); }
  std::size_t dimension() const { return columns_.size(); }
  const std::vector<Ranking>& columns() const { return columns_; }

  // A table by rank has 2 n + 1 entries, one for each half of a rank. These are rank / (n + 1) and
  // its normal score, which is kept finite at rank zero.
  const std::vector<double>& unit_table() const { return pattern_->unit; }
  const std::vector<double>& score_table() const { return pattern_->score; }

  // Each value's entry in such a table, at the middle or the top of the ranks of its tie.
  enum class Tie { kMiddle, kTop };
  Columns look_up(const std::vector<double>& table, Tie tie = Tie::kMiddle) const;

 private:
  struct Pattern {
    std::vector<double> unit, score;
    // For each column: the level at each position, and the positions before each level.
    std::vector<std::vector<std::int32_t>> level_at, start;
  };

  RankSample() = default;

  std::shared_ptr<const Pattern> pattern_;
  std::vector<Ranking> columns_;
};

// An even sample of independent normals, from which any copula can be drawn with little noise.
class EvenNormals {
 public:
  // At most kSobolPoints rows, and enough columns for a copula of this dimension.
  EvenNormals(std::size_t rows, std::size_t dimension, std::uint64_t seed);

  // The copula's values on some increasing scale.
  Columns draw(const Copula& copula) const;

 private:
  std::size_t rows_;
  std::vector<double> normals_;
};

// A visitor that applies `to_order` to each tile and copies the result into `out`.
TileVisitor collect_into(const TileVisitor& to_order, Columns& out);

}  // namespace anatest
