// libFuzzer's entry to the STDF parser; inst/fuzz/run.sh builds and runs it. Beside the
// sanitizers' checks, the table must not depend on where the bytes are cut into blocks.
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <string>
#include <vector>

#include "core/formats/stdf_parser.h"

namespace {

using anatest::stdf::Parser;

template <typename T>
void append(std::string& digest, const T& value) {
  digest.append(reinterpret_cast<const char*>(&value), sizeof value);
}

// Everything that R would be given, read through the same indices.
std::string digest_of(Parser& parser) {
  std::string digest = parser.damage().what + parser.doubt().what;
  append(digest, parser.damage().offset);
  const anatest::stdf::Table& table = parser.table();
  for (const auto& part : table.parts) {
    digest += part.id + parser.batches().at(part.batch).wafer;
    append(digest, parser.is_complete(part));
    append(digest, part.x);
  }
  for (const auto& column : table.columns) {
    const auto& test = table.tests.at(column.test);
    digest += test.name + test.unit;
    append(digest, test.limits);
    for (const float value : column.values) append(digest, value);
  }
  return digest;
}

std::string parse(const std::uint8_t* data, std::size_t size, std::size_t block_size) {
  Parser parser({300, 20000});
  try {
    for (std::size_t start = 0; start < size; start += block_size) {
      // A copy, so that reading past a block is caught.
      const std::vector<std::uint8_t> block(data + start,
                                            data + std::min(size, start + block_size));
      if (!parser.feed(block.data(), block.size())) break;
    }
  } catch (const anatest::stdf::TooLarge& refusal) {
    return refusal.what;
  }
  parser.finish();
  return digest_of(parser);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::size_t block_size = 1 + size / 16 + size % 7;
  if (parse(data, size, size) != parse(data, size, block_size)) std::abort();
  return 0;
}
