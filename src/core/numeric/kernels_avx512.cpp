#include "core/numeric/kernel_sets.h"

#ifdef ANATEST_X86_KERNELS

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma,avx512f,avx512dq"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma,avx512f,avx512dq")
#endif

namespace anatest {
namespace {

using Vec = double __attribute__((vector_size(64)));

inline Vec square_root(Vec x) { return _mm512_maskz_sqrt_pd(0xff, x); }

#include "core/numeric/kernel_table.h"

}  // namespace

const Kernels kAvx512Kernels = kTable;

}  // namespace anatest

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

#endif
