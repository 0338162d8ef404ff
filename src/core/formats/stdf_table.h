// The table that an STDF file's records build: a row for each part, a column for each result.
#pragma once

#include <algorithm>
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
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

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
  const std::vector<std::size_t>* find_family(std::uint32_t number);
  void check_capacity() const;

  Capacity capacity_;
  std::vector<std::vector<Site>> sites_;  // by head, then by number
  std::unordered_map<std::uint32_t, std::vector<std::size_t>> by_number_;
  // Entries of by_number_ that were found lately, at a quicker hash of their numbers.
  static constexpr int kRecentBits = 12;
  std::vector<const decltype(by_number_)::value_type*> recent_{std::size_t{1} << kRecentBits,
                                                               nullptr};
  std::map<std::pair<std::uint32_t, std::string>, std::size_t> by_name_;
};

// These are called for every result.

inline Site::Visits& Site::visits_to(std::size_t test) {
  if (test >= visits.size()) visits.resize(test + 1);
  if (visits[test].part != row + 1) visits[test] = {row + 1, 0, 0};
  return visits[test];
}

inline Site& Table::site(int head, int number) {
  if (static_cast<std::size_t>(head) >= sites_.size()) sites_.resize(head + 1);
  std::vector<Site>& sites = sites_[head];
  if (static_cast<std::size_t>(number) >= sites.size()) sites.resize(number + 1);
  return sites[number];
}

inline void Table::store(std::size_t column, std::size_t row, float value) {
  std::vector<float>& values = columns[column].values;
  // Grown in steps, so that most results are a plain store.
  if (row >= values.size()) values.resize(row + std::min<std::size_t>(row, 1023) + 1, kNoValue);
  values[row] = value;
}

}  // namespace anatest::stdf
