#pragma once

#include <cstdint>
#include <string>

namespace anatest {

struct CopiedLines {
  std::uint64_t bytes = 0;
  std::uint64_t lines = 0;  // Those that are not empty.
};

// Copies about `bytes` of a text file, from `offset` to the end of a line, into a new file. It
// reports nothing copied if a file fails, or if a line is longer than a megabyte.
CopiedLines copy_lines(const std::string& from, const std::string& to, std::uint64_t offset,
                       std::uint64_t bytes);

}  // namespace anatest
