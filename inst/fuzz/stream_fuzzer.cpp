// libFuzzer's entry to the loops that feed gzip and bzip2 files to their libraries; run.sh builds
// and runs it. Beside the sanitizers' checks, no more than the limit may be handed on.
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

#include "core/formats/byte_stream.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const std::string path = "stream-" + std::to_string(getpid());
  std::ofstream(path, std::ios::binary)
      .write(reinterpret_cast<const char*>(data), static_cast<std::streamsize>(size));
  const std::uint64_t limit = size % 2 == 0 ? 1000 : 300000;
  std::uint64_t taken = 0;
  const anatest::StreamEnd end =
      anatest::stream_file(path, limit, [&](const std::uint8_t* block, std::size_t count) {
        // A copy, so that a block shorter than its count is caught.
        taken += std::string(block, block + count).size();
        return true;
      });
  if (taken > limit || taken > end.bytes) std::abort();
  anatest::file_checksum(path);
  std::remove(path.c_str());
  return 0;
}
