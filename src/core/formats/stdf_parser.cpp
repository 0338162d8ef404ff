#include "core/formats/stdf_parser.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace anatest::stdf {

namespace {

constexpr std::size_t kHeaderSize = 4;
constexpr std::size_t kLongestRecord = kHeaderSize + 65535;

constexpr int kind_of(int type, int subtype) { return type << 8 | subtype; }

constexpr int kFar = kind_of(0, 10), kMir = kind_of(1, 10), kMrr = kind_of(1, 20);
constexpr int kWir = kind_of(2, 10), kPir = kind_of(5, 10), kPrr = kind_of(5, 20);
constexpr int kPtr = kind_of(15, 10), kMpr = kind_of(15, 15);

constexpr int kResultInvalid = 0x02, kNotRun = 0x10;                                   // TEST_FLG
constexpr int kDefaultLow = 0x10, kDefaultHigh = 0x20, kNoLow = 0x40, kNoHigh = 0x80;  // OPT_FLAG

// Is this a record of V4 or V4-2007, or in a range that is left to testers' makers?
bool is_defined(int type, int subtype) {
  switch (type) {
    case 0:
    case 2:
    case 15:
      return subtype == 20 || subtype == 30;
    case 1:
      return subtype >= 30 && subtype <= 94;
    case 10:
    case 20:
    case 50:
      return subtype == 10 || subtype == 20 || subtype == 30;
    default:
      return type == 180 || type == 181 || type >= 200;
  }
}

float limit_from(float value, bool none, bool inherited, float infinity) {
  if (none) return infinity;
  return inherited ? kNoValue : value;
}

}  // namespace

bool Parser::feed(const std::uint8_t* data, std::size_t size) {
  // A record that straddles two blocks is completed in pending_; all others are read in place.
  if (!pending_.empty() && damage_.what.empty()) {
    const std::size_t held = pending_.size(), added = std::min(size, kLongestRecord);
    pending_.insert(pending_.end(), data, data + added);
    const std::size_t used = consume(pending_.data(), pending_.size());
    if (used < held) {
      pending_.erase(pending_.begin(), pending_.begin() + used);
      return damage_.what.empty();
    }
    data += used - held;
    size -= used - held;
  }
  const std::size_t used = consume(data, size);
  pending_.assign(data + used, data + size);
  return damage_.what.empty();
}

// Reads the whole records at the start of the bytes, and returns their size.
std::size_t Parser::consume(const std::uint8_t* data, std::size_t size) {
  std::size_t used = 0;
  while (size - used >= kHeaderSize && damage_.what.empty()) {
    const std::uint8_t* record = data + used;
    const int type = record[2], subtype = record[3];
    // FAR is two bytes long, so its own length gives the byte order.
    if (kind_of(type, subtype) == kFar) big_endian_ = record[0] == 0;
    const std::size_t length = Fields(record, 2, big_endian_).u2();
    if (size - used < kHeaderSize + length) break;
    Fields fields(record + kHeaderSize, length, big_endian_);
    read_record(type, subtype, fields);
    if (fields.broken()) fail("a field runs past the end of its record");
    used += kHeaderSize + length;
    offset_ += kHeaderSize + length;
  }
  return used;
}

void Parser::read_record(int type, int subtype, Fields& fields) {
  const int kind = kind_of(type, subtype);
  if (!inside_ && kind != kFar) {
    if (offset_ == 0) return fail("the first record is not FAR");
    // Zeros may pad a finished file to a whole block.
    if (kind != 0 && !is_defined(type, subtype)) fail("there is more after the closing record");
    return;
  }
  switch (kind) {
    case kPtr:
    case kMpr:
      return read_results(fields, kind == kMpr);
    case kPir: {
      const int head = fields.u1(1);
      return start_part(head, fields.u1(1));
    }
    case kPrr:
      return read_part(fields);
    case kFar:
      return read_file_attributes(fields);
    case kMir:
      return read_lot(fields);
    case kWir:
      return read_wafer(fields);
    case kMrr:
      inside_ = false;
      return;
    case 0:
      return fail("there are zeros in place of a record");
    default:
      if (!is_defined(type, subtype) && doubt_.what.empty()) {
        doubt_ = {
            "a record has the unknown type " + std::to_string(type) + "/" + std::to_string(subtype),
            offset_};
      }
  }
}

void Parser::read_file_attributes(Fields& fields) {
  const int processor = fields.u1(), version = fields.u1();
  if (version != 4) fail("the version of STDF is " + std::to_string(version) + ", not 4");
  if (processor == 0) fail("the numbers are in the VAX format");
  inside_ = true;
}

void Parser::read_lot(Fields& fields) {
  fields.skip(15);  // times, station, modes and burn-in
  batches_.push_back({std::string(fields.text()), ""});
  batch_of_head_.fill(batches_.size() - 1);
}

void Parser::read_wafer(Fields& fields) {
  const int head = fields.u1(1);
  fields.skip(5);  // site group and time
  batches_.push_back({batches_.back().lot, std::string(fields.text())});
  if (head == 255) batch_of_head_.fill(batches_.size() - 1);  // all heads
  batch_of_head_[head] = batches_.size() - 1;
}

void Parser::start_part(int head, int site) {
  table_.start_part(head, site);
  table_.parts.back().batch = batch_of_head_[head];
}

void Parser::read_part(Fields& fields) {
  const int head = fields.u1(1), number = fields.u1(1);
  if (!table_.site(head, number).occupied) start_part(head, number);
  Site& site = table_.site(head, number);
  site.occupied = false;
  Part& part = table_.parts[site.row];
  part.flags = fields.u1(0x10);
  fields.u2();  // number of tests
  part.hard_bin = fields.u2(kNoBin);
  part.soft_bin = fields.u2(kNoBin);
  part.x = static_cast<std::int16_t>(fields.u2(0x8000));
  part.y = static_cast<std::int16_t>(fields.u2(0x8000));
  fields.u4();  // test time
  part.id = fields.text();
  part.end = offset_;
}

// PTR and MPR differ only in how many results they hold, and in two fields before the unit.
void Parser::read_results(Fields& fields, bool multiple) {
  const std::uint32_t number = fields.u4();
  const int head = fields.u1(1), site_number = fields.u1(1);
  if (fields.empty()) return fail("a test's record is too short");
  const int flags = fields.u1();
  fields.u1();  // PARM_FLG
  const std::size_t pins = multiple ? fields.u2() : 0, count = multiple ? fields.u2() : 1;
  fields.array((pins + 1) / 2);  // the pins' states
  Fields results = fields.array(fields.empty() && !multiple ? 0 : 4 * count);
  const std::string_view name = fields.text();
  if (fields.broken()) return;

  // A test that was not run, outside any part, only states its limits.
  Site& site = table_.site(head, site_number);
  if (!site.occupied && (flags & kNotRun) == 0) start_part(head, site_number);
  const std::size_t test = table_.find_test(number, name, site);
  read_limits(fields, test, multiple ? 8 + 2 * pins : 0);
  if (!site.occupied || count == 0) return;
  const std::vector<std::size_t>& columns = table_.visit(test, count, site);
  if ((flags & (kResultInvalid | kNotRun)) != 0) return;
  for (std::size_t i = 0; i < count; ++i) table_.store(columns[i], site.row, results.r4());
}

void Parser::read_limits(Fields& fields, std::size_t test, std::size_t bytes_before_unit) {
  fields.text();  // alarm
  if (fields.empty()) return;
  constexpr float infinity = std::numeric_limits<float>::infinity();
  const int flags = fields.u1();
  fields.skip(3);  // scales, which are only for display
  Limits limits;
  limits.lower = limit_from(fields.r4(), flags & kNoLow, flags & kDefaultLow, -infinity);
  limits.upper = limit_from(fields.r4(), flags & kNoHigh, flags & kDefaultHigh, infinity);
  fields.skip(bytes_before_unit);
  const std::string_view unit = fields.text();
  if (!fields.broken()) table_.tests[test].merge(limits, unit);
}

// After a record of unknown type, that record is the likelier place of the damage.
void Parser::fail(const std::string& what) {
  if (damage_.what.empty()) damage_ = doubt_.what.empty() ? Fault{what, offset_} : doubt_;
}

void Parser::finish(const std::string& stream_fault) {
  if (!stream_fault.empty()) fail(stream_fault);
  const bool padding = !inside_ && offset_ > 0 && pending_.size() < kHeaderSize;
  if (!pending_.empty() && !padding) fail("it ends inside a record");
  if (inside_) {
    const bool testing = std::any_of(table_.parts.begin(), table_.parts.end(), [&](const Part& p) {
      return table_.site(p.head, p.site).occupied;
    });
    if (testing || !doubt_.what.empty()) fail("it ends while a part is being tested");
    doubt_ = {"it ends without a closing record (MRR)", offset_};
  }
  // What a name does not state, it inherits from the first test of its number.
  for (Test& test : table_.tests) {
    const Test& first = table_.tests[test.first];
    if (std::isnan(test.limits.lower)) test.limits.lower = first.limits.lower;
    if (std::isnan(test.limits.upper)) test.limits.upper = first.limits.upper;
    if (test.unit.empty()) test.unit = first.unit;
  }
}

bool Parser::is_complete(const Part& part) const {
  return part.end != 0 && (damage_.what.empty() || part.end < damage_.offset);
}

}  // namespace anatest::stdf
