#include "core/numeric/kernel_sets.h"

namespace anatest {
namespace {

using Vec = double __attribute__((vector_size(16)));

inline Vec square_root(Vec x) { return Vec{std::sqrt(x[0]), std::sqrt(x[1])}; }

#include "core/numeric/kernel_table.h"

}  // namespace

const Kernels kPortableKernels = kTable;

}  // namespace anatest
