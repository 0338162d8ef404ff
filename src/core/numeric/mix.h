#pragma once

#include <cstdint>

namespace anatest {

// The output function of SplitMix64 (Steele, Lea and Flood): nearby words give unrelated ones.
inline std::uint64_t mix(std::uint64_t x) {
  x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL;
  x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL;
  return x ^ (x >> 31);
}

}  // namespace anatest
