#pragma once

#include <cstddef>

namespace anatest {

// Asks the system to back a large block that is about to be filled with huge pages. Faulting in
// small ones can take longer than computing the values. Where there is no such request, a no-op.
void prefer_huge_pages(void* block, std::size_t bytes);

}  // namespace anatest
