// What the files that compile the kernels share. Every standard header that a kernel needs is
// included here, before any target attribute takes effect, so that no inline function of the
// standard library is ever compiled for an instruction set that the machine may lack.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>

#include "core/numeric/kernels.h"
#include "core/numeric/normal_series.h"

// MinGW does not align the stack for wide vectors.
#if defined(__x86_64__) && !defined(_WIN32)
#define ANATEST_X86_KERNELS
#include <immintrin.h>
#endif

namespace anatest {

extern const Kernels kPortableKernels;
extern const Kernels kAvx2Kernels;
extern const Kernels kAvx512Kernels;

}  // namespace anatest
