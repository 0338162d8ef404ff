#include "core/formats/line_block.h"

#include <algorithm>
#include <fstream>
#include <string_view>
#include <vector>

namespace anatest {
namespace {

std::uint64_t count_filled_lines(std::string_view text) {
  std::uint64_t lines = 0;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    lines += end - start > (text[start] == '\r' ? 1U : 0U) ? 1 : 0;
  }
  return lines;
}

}  // namespace

CopiedLines copy_lines(const std::string& from, const std::string& to, std::uint64_t offset,
                       std::uint64_t bytes) {
  std::ifstream input(from, std::ios::binary);
  std::ofstream output(to, std::ios::binary);
  std::vector<char> buffer(std::min<std::uint64_t>(bytes, 1 << 20));
  CopiedLines copied;
  while (copied.bytes < bytes && !input.eof()) {
    input.seekg(static_cast<std::streamoff>(offset + copied.bytes));
    input.read(buffer.data(), static_cast<std::streamsize>(buffer.size()));
    std::string_view text(buffer.data(), input.gcount());
    if (!input.eof()) {
      const std::size_t last = text.rfind('\n');
      if (last == std::string_view::npos) return {};
      text = text.substr(0, last + 1);
    }
    output.write(text.data(), static_cast<std::streamsize>(text.size()));
    copied.bytes += text.size();
    copied.lines += count_filled_lines(text);
  }
  return output.flush() ? copied : CopiedLines();
}

}  // namespace anatest
