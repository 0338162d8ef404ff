#include "core/numeric/kernel_sets.h"

#ifdef ANATEST_X86_KERNELS

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif

namespace anatest {
namespace {

using Vec = double __attribute__((vector_size(32)));

inline Vec square_root(Vec x) { return _mm256_sqrt_pd(x); }

#include "core/numeric/kernel_table.h"

}  // namespace

const Kernels kAvx2Kernels = kTable;

}  // namespace anatest

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

#endif
