// A streaming parser of STDF V4. It keeps parts and parametric results, and skips other records.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "core/formats/stdf_fields.h"
#include "core/formats/stdf_table.h"

namespace anatest::stdf {

struct Batch {
  std::string lot, wafer;
};

// Something wrong with the file; `what` is empty when nothing is.
struct Fault {
  std::string what;
  std::uint64_t offset = 0;
};

class Parser {
 public:
  explicit Parser(const Capacity& capacity) : table_(capacity) {}

  // Takes the next bytes, cut anywhere. Returns false once the file is found to be corrupt.
  // Throws TooLarge.
  bool feed(const std::uint8_t* data, std::size_t size);
  // Call at the end of the bytes, with the fault of the stream that gave them, if any.
  void finish(const std::string& stream_fault = "");

  Table& table() { return table_; }
  const std::vector<Batch>& batches() const { return batches_; }
  // After damage, only parts that ended before its offset can be trusted.
  const Fault& damage() const { return damage_; }
  // A flaw that leaves the rest readable.
  const Fault& doubt() const { return doubt_; }
  bool is_complete(const Part& part) const;

 private:
  std::size_t consume(const std::uint8_t* data, std::size_t size);
  void read_record(int type, int subtype, Fields& fields);
  void read_file_attributes(Fields& fields);
  void read_lot(Fields& fields);
  void read_wafer(Fields& fields);
  void start_part(int head, int site);
  void read_part(Fields& fields);
  void read_results(Fields& fields, bool multiple);
  void read_limits(Fields& fields, std::size_t test, std::size_t bytes_before_unit);
  void fail(const std::string& what);

  Table table_;
  std::vector<Batch> batches_{1};
  std::array<std::size_t, 256> batch_of_head_{};
  std::vector<std::uint8_t> pending_;
  std::uint64_t offset_ = 0;  // of the record in hand
  bool big_endian_ = false;
  bool inside_ = false;  // between FAR and MRR
  Fault damage_, doubt_;
};

}  // namespace anatest::stdf
