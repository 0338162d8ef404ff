#include "core/copula/rank_sample.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>

#include "core/numeric/parallel.h"
#include "core/numeric/sobol.h"
#include "core/numeric/special.h"

namespace anatest {

// A radix sort, a byte at a time, of words that hold a value's bits above its position.
std::vector<std::int32_t> rough_order(const double* x, std::size_t n) {
  checkpoint();
  std::vector<std::uint64_t> words(n), sorted(n);
  std::array<std::array<std::uint32_t, 256>, 4> counts = {};
  for (std::size_t i = 0; i < n; ++i) {
    const auto value = static_cast<float>(x[i]);
    std::uint32_t key;
    std::memcpy(&key, &value, sizeof key);
    key ^= (0U - (key >> 31)) | 0x80000000U;
#pragma GCC unroll 4
    for (int pass = 0; pass < 4; ++pass) ++counts[pass][(key >> (8 * pass)) & 255];
    words[i] = std::uint64_t{key} << 32 | i;
  }
  for (int pass = 0; pass < 4; ++pass) {
    auto& next = counts[pass];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
    for (const std::uint64_t word : words) sorted[next[(word >> (32 + 8 * pass)) & 255]++] = word;
    words.swap(sorted);
  }
  std::vector<std::int32_t> order(n);
  for (std::size_t i = 0; i < n; ++i) order[i] = static_cast<std::int32_t>(words[i] & 0x7fffffff);
  return order;
}

RankSample::RankSample(const double* data, std::size_t n, std::size_t d, const Runtime& runtime)
    : columns_(rank_columns(data, n, d, runtime)) {
  auto pattern = std::make_shared<Pattern>();
  const double whole = 2.0 * (n + 1);
  for (std::size_t half = 0; half <= 2 * n; ++half) {
    pattern->unit.push_back(half / whole);
    pattern->score.push_back(half == 0 ? 0 : score_of_tails(half / whole, (whole - half) / whole));
  }
  for (const Ranking& column : columns_) {
    auto& level_at = pattern->level_at.emplace_back();
    auto& start = pattern->start.emplace_back(column.levels + 1);
    for (const std::int32_t row : column.order) {
      level_at.push_back(column.level[row]);
      ++start[column.level[row] + 1];
    }
    std::partial_sum(start.begin(), start.end(), start.begin());
  }
  pattern_ = pattern;
}

RankSample RankSample::like(const Columns& values) const {
  const std::size_t m = values.rows();
  const double step = static_cast<double>(pattern_->level_at[0].size()) / m;
  RankSample result;
  result.pattern_ = pattern_;
  result.columns_.resize(dimension());
  for (std::size_t j = 0; j < dimension(); ++j) {
    Ranking& column = result.columns_[j];
    column.order = rough_order(values[j], m);
    column.levels = columns_[j].levels;
    column.level.resize(m);
    for (std::size_t k = 0; k < m; ++k) {
      column.level[column.order[k]] = pattern_->level_at[j][static_cast<int>((k + 0.5) * step)];
    }
  }
  return result;
}

Columns RankSample::look_up(const std::vector<double>& table, Tie tie) const {
  Columns result(rows(), dimension());
  for (std::size_t j = 0; j < dimension(); ++j) {
    const std::int32_t* start = pattern_->start[j].data();
    double* out = result[j];
    for (const std::int32_t level : columns_[j].level) {
      *out++ = table[start[level + 1] + (tie == Tie::kTop ? start[level + 1] : start[level] + 1)];
    }
  }
  return result;
}

EvenNormals::EvenNormals(std::size_t rows, std::size_t dimension, std::uint64_t seed)
    : rows_(rows), normals_(rows * (dimension + 2)) {
  RandomStream stream(seed, 0);
  for (std::size_t j = 0; j < dimension + 2; ++j) {
    const auto shift = static_cast<std::uint32_t>(stream.uniform() * 0x1p32);
    sobol_column(j, shift, 0, rows, &normals_[j * rows]);
  }
  for (double& value : normals_) value = normal_quantile(value);
}

Columns EvenNormals::draw(const Copula& copula) const {
  Columns values(rows_, copula.dimension());
  for_each_matrix_tile(normals_.data(), rows_, copula.normals_needed(), Runtime(),
                       collect_into(copula.normals_to_order(), values));
  return values;
}

TileVisitor collect_into(const TileVisitor& to_order, Columns& out) {
  return [&to_order, &out](const Tile& tile) {
    to_order(tile);
    for (std::size_t j = 0; j < out.count(); ++j) {
      std::copy_n(tile.column(j), tile.rows, out[j] + tile.first_row);
    }
  };
}

}  // namespace anatest
