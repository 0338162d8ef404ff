// The table that an STDF file's records build: a row for each part, a column for each result.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

namespace anatest::stdf {

constexpr float kNoValue = std::numeric_limits<float>::quiet_NaN();
constexpr int kNoCoordinate = -32768;
constexpr int kNoBin = 65535;

struct Capacity {
  std::size_t columns;
  std::uint64_t cells;
};

// Thrown when the table would outgrow its Capacity; names the field.
struct TooLarge {
  const char* what;
};

struct Part {
  int head = 0, site = 0;
  int flags = 0, hard_bin = kNoBin, soft_bin = kNoBin, x = kNoCoordinate, y = kNoCoordinate;
  std::string id;
  std::size_t batch = 0;  // index of its lot and wafer
  std::uint64_t end = 0;  // offset of its PRR, or 0 when it has none
};

// Limits are infinite when the record says that there is none, and NaN when it does not say.
struct Limits {
  float lower = kNoValue, upper = kNoValue;
};

struct Test {
  std::uint32_t number = 0;
  std::string name, unit;
  Limits limits;
  bool limits_vary = false;
  std::size_t first = 0;                          // the first test with this number
  std::vector<std::vector<std::size_t>> columns;  // by repeat within a part, then by pin

  void merge(const Limits& given, std::string_view given_unit);
};

struct Column {
  std::size_t test, repeat, pin;
  std::vector<float> values;  // by part, NaN for none; its length need not match the parts
};

// A test site, with the part that is on it.
struct Site {
  struct Visits {
    std::size_t part = 0;  // 1 + the row that the counts are for
    std::size_t of_test = 0, of_number = 0;
  };
  bool occupied = false;
  std::size_t row = 0;
  std::vector<Visits> visits;  // by test

  Visits& visits_to(std::size_t test);
};

class Table {
 public:
  explicit Table(const Capacity& capacity) : capacity_(capacity) {}

  Site& site(int head, int number);
  void start_part(int head, int number);
  std::size_t find_test(std::uint32_t number, std::string_view name, Site& site);
  // The columns for the results of this run of a test on the site's part.
  const std::vector<std::size_t>& visit(std::size_t test, std::size_t results, Site& site);
  void store(std::size_t column, std::size_t row, float value);

  std::vector<Part> parts;
  std::vector<Test> tests;
  std::vector<Column> columns;

 private:
  std::size_t add_test(std::uint32_t number, std::string_view name);
  void check_capacity() const;

  Capacity capacity_;
  std::vector<std::vector<Site>> sites_;  // by head, then by number
  std::unordered_map<std::uint32_t, std::vector<std::size_t>> by_number_;
  std::map<std::pair<std::uint32_t, std::string>, std::size_t> by_name_;
};

}  // namespace anatest::stdf
