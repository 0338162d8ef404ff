#include "core/formats/byte_stream.h"

#include <zlib.h>

#include <memory>
#include <vector>

#include "core/numeric/error.h"

namespace anatest {

StreamEnd stream_file(const std::string& path, std::uint64_t max_bytes,
                      const std::function<bool(const std::uint8_t*, std::size_t)>& take) {
  const std::unique_ptr<gzFile_s, decltype(&gzclose)> file(gzopen(path.c_str(), "rb"), &gzclose);
  if (!file) throw Error("file", "The file cannot be opened.");
  // zlib inflates straight into a block that is at least twice its own buffer.
  constexpr unsigned block_size = 1U << 17;
  gzbuffer(file.get(), block_size / 2);
  std::vector<std::uint8_t> block(block_size);
  StreamEnd end;
  int size = 0;
  while ((size = gzread(file.get(), block.data(), block_size)) > 0) {
    end.bytes += size;
    if (end.bytes > max_bytes || !take(block.data(), size)) return end;
  }
  int code = Z_OK;
  gzerror(file.get(), &code);
  if (code == Z_BUF_ERROR) {
    end.fault = "the compressed data end early";
  } else if (code != Z_OK) {
    end.fault = code == Z_DATA_ERROR ? "the compressed data are damaged" : "reading failed";
  }
  return end;
}

}  // namespace anatest
