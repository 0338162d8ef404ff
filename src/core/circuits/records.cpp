#include "core/circuits/records.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <limits>
#include <string_view>

#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

#include "core/numeric/error.h"
#include "core/numeric/parallel.h"

namespace anatest {
namespace {

constexpr std::size_t kHashDigits = 16;

// FNV-1a, 64 bits.
std::uint64_t hash(std::string_view bytes) {
  std::uint64_t state = 0xcbf29ce484222325;
  for (const char byte : bytes) state = (state ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  return state;
}

std::string checksum(std::string_view bytes) {
  std::uint64_t rest = hash(bytes);
  std::string digits(kHashDigits, '0');
  for (std::size_t i = kHashDigits; i-- > 0; rest >>= 4) digits[i] = "0123456789abcdef"[rest & 15];
  return digits;
}

// Seventeen digits give back every double exactly.
void append_number(std::string& line, double value) {
  std::array<char, 32> digits{"NA"};
  if (!std::isnan(value)) std::snprintf(digits.data(), digits.size(), "%.17g", value);
  line.append("\t").append(digits.data());
}

std::string format_records(const Records& records) {
  std::string lines;
  auto number = records.numbers.begin();
  for (std::size_t i = 0; i < records.text.size(); ++i) {
    std::string body = records.text[i];
    for (int j = 0; j < records.width[i]; ++j) append_number(body, *number++);
    lines.append(checksum(body)).append("\t").append(body).append("\n");
  }
  return lines;
}

// Some file systems cannot do this, and the bytes are then as safe as they can be.
bool reach_disk(std::FILE* file) {
#ifdef _WIN32
  return _commit(_fileno(file)) == 0;
#else
  return fsync(fileno(file)) == 0 || errno == EINVAL || errno == ENOTSUP;
#endif
}

bool is_whole(std::string_view line) {
  return line.size() > kHashDigits &&
         line.substr(0, kHashDigits) == checksum(line.substr(kHashDigits + 1));
}

void parse_record(const std::string& line, Records& records) {
  std::size_t tab = line.find('\t', kHashDigits + 1);
  records.text.push_back(
      line.substr(kHashDigits + 1, std::min(tab, line.size()) - kHashDigits - 1));
  records.width.push_back(0);
  for (; tab != std::string::npos; tab = line.find('\t', tab + 1)) {
    const char* field = line.c_str() + tab + 1;
    records.numbers.push_back(*field == 'N' ? std::numeric_limits<double>::quiet_NaN()
                                            : std::strtod(field, nullptr));
    ++records.width.back();
  }
}

[[noreturn]] void fail(const std::string& action, const std::string& path, int code) {
  throw Error("store",
              "Cannot " + action + " the store's file " + path + " (" + std::strerror(code) +
                  "). The runs stored so far are safe: mend this and run again to resume.");
}

}  // namespace

void append_records(const std::string& path, const Records& records, bool sync) {
  const std::string lines = format_records(records);
  std::FILE* file = std::fopen(path.c_str(), "ab");
  if (file == nullptr) fail("write to", path, errno);
  const bool written = std::fwrite(lines.data(), 1, lines.size(), file) == lines.size() &&
                       std::fflush(file) == 0 && (!sync || reach_disk(file));
  const int write_error = errno;
  const bool closed = std::fclose(file) == 0;
  if (!written || !closed) fail("write to", path, written ? errno : write_error);
}

Records read_records(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) fail("read", path, errno);
  Records records;
  for (std::string line; std::getline(file, line);) {
    checkpoint_at(records.text.size());
    if (!line.empty() && line.back() == '\r') line.pop_back();
    if (is_whole(line)) parse_record(line, records);
  }
  if (file.bad()) fail("read", path, errno);
  return records;
}

std::vector<std::uint64_t> row_keys(const double* values, std::size_t rows, std::size_t columns) {
  std::vector<std::uint64_t> keys(rows);
  std::string bytes(columns * sizeof(double), '\0');
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      const double value = values[i + j * rows] + 0.0;  // Minus zero becomes zero.
      std::memcpy(&bytes[j * sizeof(double)], &value, sizeof(double));
    }
    keys[i] = hash(bytes);
  }
  return keys;
}

}  // namespace anatest
