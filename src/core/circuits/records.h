// Append-only files of checksummed records, in which a store keeps its runs. A record is one line:
// a checksum of the rest of the line, a text and any number of numbers, separated by tabs.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace anatest {

struct Records {
  std::vector<std::string> text;  // Holds no tab and no line break.
  std::vector<int> width;         // How many numbers each record has.
  std::vector<double> numbers;    // Record after record. NaN is a missing value.
};

// Hands the records to the operating system, and with `sync` waits until they are on the disk.
// Throws if any byte could not be written.
void append_records(const std::string& path, const Records& records, bool sync);

// The records that are whole. Lines that were cut short or damaged are skipped.
Records read_records(const std::string& path);

// A 64-bit hash of the exact values in each row of a column-major matrix.
std::vector<std::uint64_t> row_keys(const double* values, std::size_t rows, std::size_t columns);

}  // namespace anatest
