#include "core/adaptive/index.h"

#include <algorithm>

namespace anatest {
namespace {

constexpr Index kBlockRows = 128;  // The sums of so many rows stay in the nearest cache.
using Block = Eigen::Array<double, kBlockRows, 1>;

// Some rows of x, after so many columns of ones.
Panel rows_of(const MatrixView& x, Index first, Index count, Index ones) {
  Panel panel(kPanel, ones + x.cols());
  if (count < kPanel) panel.setZero();
  panel.topLeftCorner(count, ones).setOnes();
  panel.topRightCorner(count, x.cols()) = x.middleRows(first, count);
  return panel;
}

}  // namespace

void linear_indices(const MatrixView& x, const MatrixView& weights, Eigen::Ref<Matrix> result,
                    const Runtime& runtime) {
  for_each_panel(x.rows(), runtime, [&](Index first, Index count) {
    result.middleRows(first, count) = multiply(rows_of(x, first, count, 0), weights).topRows(count);
  });
}

void apply_shape(const MatrixView& x, const VectorView& shape, Eigen::Ref<Matrix> out,
                 const Runtime& runtime) {
  parallel_for(x.cols(), runtime, [&](std::size_t task, int) {
    const auto z = x.col(static_cast<Index>(task)).array();
    Eigen::ArrayXd half = Eigen::ArrayXd::Zero(round_up_to_batch(x.rows()));
    half.head(x.rows()) = z / 2;
    kernels().exp(half.data(), half.size(), half.data());
    const auto up = half.head(x.rows());
    const Eigen::ArrayXd down = up.inverse();
    out.col(static_cast<Index>(task)) = z * (shape[0] + z * shape[1]) +
                                        up * (shape[2] + up * (shape[4] + up * shape[6])) +
                                        down * (shape[3] + down * (shape[5] + down * shape[7]));
  });
}

Matrix shape_sums(const MatrixView& x, const std::vector<int>& columns, const VectorView& weight,
                  const Runtime& runtime) {
  Matrix result(x.rows(), kShapeTerms);
  const Index blocks = (x.rows() + kBlockRows - 1) / kBlockRows;
  parallel_for(blocks, runtime, [&](std::size_t task, int) {
    const Index first = static_cast<Index>(task) * kBlockRows;
    const Index count = std::min(kBlockRows, x.rows() - first);
    Eigen::Array<double, kBlockRows, kShapeTerms> sums = decltype(sums)::Zero();
    Block z = Block::Zero(), up;
    for (Index j = 0; j < weight.size(); ++j) {
      z.head(count) = x.col(columns[j]).segment(first, count);
      up = z / 2;
      kernels().exp(up.data(), up.size(), up.data());
      const Block down = up.inverse();
      sums.col(0) += weight[j] * z;
      sums.col(1) += weight[j] * z.square();
      sums.col(2) += weight[j] * up;
      sums.col(3) += weight[j] * down;
      sums.col(4) += weight[j] * up.square();
      sums.col(5) += weight[j] * down.square();
      sums.col(6) += weight[j] * up.cube();
      sums.col(7) += weight[j] * down.cube();
    }
    result.middleRows(first, count) = sums.topRows(count);
  });
  return result;
}

Vector greatest_plane(const MatrixView& x, const MatrixView& planes, const Runtime& runtime) {
  Vector result(x.rows());
  for_each_panel(x.rows(), runtime, [&](Index first, Index count) {
    const Panel heights = multiply(rows_of(x, first, count, 1), planes);
    result.segment(first, count) = heights.rowwise().maxCoeff().head(count);
  });
  return result;
}

}  // namespace anatest
