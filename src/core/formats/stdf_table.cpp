#include "core/formats/stdf_table.h"

#include <algorithm>
#include <cmath>

namespace anatest::stdf {

namespace {

// Keeps the first limit that is given; returns whether a later one differs.
bool keep_first(float& kept, float given) {
  if (std::isnan(kept)) kept = given;
  // Some testers mark a limit as absent in every record but the first.
  return std::isfinite(given) && given != kept;
}

// A Part takes about as much memory as this many results.
constexpr std::uint64_t kCellsInPart = 16;

}  // namespace

void Test::merge(const Limits& given, std::string_view given_unit) {
  if (keep_first(limits.lower, given.lower)) limits_vary = true;
  if (keep_first(limits.upper, given.upper)) limits_vary = true;
  if (unit.empty() && !given_unit.empty()) unit = given_unit;
}

void Table::start_part(int head, int number) {
  Site& place = site(head, number);
  place.occupied = true;
  place.row = parts.size();
  parts.emplace_back();
  parts.back().head = head;
  parts.back().site = number;
  check_capacity();
}

// The tests that have a number, if any do.
inline const std::vector<std::size_t>* Table::find_family(std::uint32_t number) {
  auto& recent = recent_[number * 0x9e3779b1U >> (32 - kRecentBits)];
  if (recent == nullptr || recent->first != number) {
    const auto known = by_number_.find(number);
    if (known == by_number_.end()) return nullptr;
    recent = &*known;
  }
  return &recent->second;
}

// A number's tests usually come in the same order in every part. That is the quick way to find
// one, and the only way when a record leaves the name out.
std::size_t Table::find_test(std::uint32_t number, std::string_view name, Site& site) {
  const std::vector<std::size_t>* known = find_family(number);
  if (known == nullptr) return add_test(number, name);
  const std::vector<std::size_t>& family = *known;
  const bool counted = site.occupied && family.size() > 1;
  const std::size_t seen = counted ? site.visits_to(family[0]).of_number : 0;
  const std::size_t expected = family[seen < family.size() ? seen : seen % family.size()];
  if (name.empty() || tests[expected].name == name) return expected;
  if (tests[expected].name.empty() && family.size() == 1) {
    tests[expected].name = name;
    by_name_[{number, std::string(name)}] = expected;
  }
  const auto named = by_name_.find({number, std::string(name)});
  return named != by_name_.end() ? named->second : add_test(number, name);
}

std::size_t Table::add_test(std::uint32_t number, std::string_view name) {
  const std::size_t index = tests.size();
  std::vector<std::size_t>& family = by_number_[number];
  family.push_back(index);
  by_name_[{number, std::string(name)}] = index;
  Test& test = tests.emplace_back();
  test.number = number;
  test.name = name;
  test.first = family[0];
  check_capacity();
  return index;
}

const std::vector<std::size_t>& Table::visit(std::size_t test, std::size_t results, Site& site) {
  Site::Visits& own = site.visits_to(test);
  const std::size_t repeat = own.of_test++, first = tests[test].first;
  ++(first == test ? own : site.visits_to(first)).of_number;
  std::vector<std::vector<std::size_t>>& repeats = tests[test].columns;
  if (repeat == repeats.size()) repeats.emplace_back();
  std::vector<std::size_t>& pins = repeats[repeat];
  while (pins.size() < results) {
    columns.push_back({test, repeat, pins.size(), {}});
    pins.push_back(columns.size() - 1);
    check_capacity();
  }
  return pins;
}

void Table::check_capacity() const {
  const std::uint64_t width = std::max(columns.size(), tests.size());
  if (width > capacity_.columns) throw TooLarge{"columns"};
  if ((width + kCellsInPart) * parts.size() > capacity_.cells) throw TooLarge{"cells"};
}

}  // namespace anatest::stdf
