#include "core/learn/row_cache.h"

#include <algorithm>
#include <utility>

#include "core/numeric/kernels.h"

namespace anatest {

void RowCache::reset(std::size_t size) {
  rows_.assign(size, Row());
  held_.clear();
}

void RowCache::keep(const std::vector<std::size_t>& kept) {
  std::vector<Row> old = std::move(rows_);
  reset(kept.size());
  for (std::size_t i = 0; i < kept.size(); ++i) {
    const Row from = std::move(old[kept[i]]);
    if (from.values.empty()) continue;
    rows_[i] = {std::vector<double>(round_up_to_batch(kept.size())), from.last_use};
    for (std::size_t j = 0; j < kept.size(); ++j) rows_[i].values[j] = from.values[kept[j]];
    held_.push_back(i);
  }
}

void RowCache::allocate(std::size_t index) {
  const std::size_t length = round_up_to_batch(rows_.size());
  if (held_.size() < std::max<std::size_t>(2, bytes_ / (length * sizeof(double)))) {
    rows_[index].values.resize(length);
    held_.push_back(index);
    return;
  }
  const auto oldest = std::min_element(held_.begin(), held_.end(), [this](auto a, auto b) {
    return rows_[a].last_use < rows_[b].last_use;
  });
  rows_[index].values.swap(rows_[*oldest].values);
  *oldest = index;
}

}  // namespace anatest
