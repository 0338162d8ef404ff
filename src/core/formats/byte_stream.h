// Reading a file in blocks, gzipped or not.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace anatest {

struct StreamEnd {
  std::uint64_t bytes = 0;  // after decompression
  std::string fault;        // empty when the stream was sound
};

// Gives each block to `take`, until the file ends, `take` returns false, or more than `max_bytes`
// have come.
StreamEnd stream_file(const std::string& path, std::uint64_t max_bytes,
                      const std::function<bool(const std::uint8_t*, std::size_t)>& take);

}  // namespace anatest
