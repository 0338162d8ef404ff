#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <string>
#include <vector>

#include "convert.h"
#include "core/formats/byte_stream.h"
#include "core/formats/line_block.h"
#include "core/formats/stdf_parser.h"
#include "core/numeric/error.h"

namespace {

namespace stdf = anatest::stdf;
using Rcpp::Named;

// Streams a file, letting R show progress and take an interrupt every 8 MB or so.
template <typename Take>
anatest::StreamEnd stream(const std::string& path, double max_bytes, const Rcpp::Function& progress,
                          Take take) {
  std::size_t blocks = 0;
  return anatest::stream_file(path, static_cast<std::uint64_t>(max_bytes),
                              [&](const std::uint8_t* data, std::size_t size) {
                                if (++blocks % 64 == 0) {
                                  anatest::check_interrupt();
                                  progress(static_cast<double>(64 * size));
                                }
                                return take(data, size);
                              });
}

// An R vector of `get(index)` for each index.
template <typename Vector, typename Get>
Vector gather(const std::vector<std::size_t>& indices, Get get) {
  Vector result(indices.size());
  for (std::size_t i = 0; i < indices.size(); ++i) result[i] = get(indices[i]);
  return result;
}

// R's strings cannot hold NULs.
std::string without_nuls(std::string text) {
  std::replace(text.begin(), text.end(), '\0', ' ');
  return text;
}

double as_r_number(float value) { return std::isnan(value) ? NA_REAL : value; }

Rcpp::List wrap_parts(stdf::Parser& parser, const std::vector<std::size_t>& rows) {
  const std::vector<stdf::Part>& parts = parser.table().parts;
  const auto numbers = [&](int stdf::Part::*field, int absent = -1) {
    return gather<Rcpp::IntegerVector>(rows, [&](std::size_t i) {
      return parts[i].*field == absent ? NA_INTEGER : parts[i].*field;
    });
  };
  const auto batch = [&](std::size_t i) { return static_cast<int>(parts[i].batch + 1); };
  const auto id = [&](std::size_t i) { return without_nuls(parts[i].id); };
  return Rcpp::List::create(Named("batch") = gather<Rcpp::IntegerVector>(rows, batch),
                            Named("part_id") = gather<Rcpp::CharacterVector>(rows, id),
                            Named("head") = numbers(&stdf::Part::head),
                            Named("site") = numbers(&stdf::Part::site),
                            Named("x") = numbers(&stdf::Part::x, stdf::kNoCoordinate),
                            Named("y") = numbers(&stdf::Part::y, stdf::kNoCoordinate),
                            Named("hard_bin") = numbers(&stdf::Part::hard_bin, stdf::kNoBin),
                            Named("soft_bin") = numbers(&stdf::Part::soft_bin, stdf::kNoBin),
                            Named("flags") = numbers(&stdf::Part::flags));
}

Rcpp::List wrap_batches(const std::vector<stdf::Batch>& batches) {
  Rcpp::CharacterVector lot(batches.size()), wafer(batches.size());
  for (std::size_t i = 0; i < batches.size(); ++i) {
    lot[i] = without_nuls(batches[i].lot);
    wafer[i] = without_nuls(batches[i].wafer);
  }
  return Rcpp::List::create(Named("lot") = lot, Named("wafer") = wafer);
}

Rcpp::List wrap_tests(const stdf::Table& table) {
  const std::size_t n = table.columns.size();
  Rcpp::NumericVector number(n), repeat(n), pin(n), pins(n), lower(n), upper(n);
  Rcpp::CharacterVector name(n), unit(n);
  Rcpp::LogicalVector vary(n);
  for (std::size_t j = 0; j < n; ++j) {
    const stdf::Column& column = table.columns[j];
    const stdf::Test& test = table.tests[column.test];
    number[j] = test.number;
    name[j] = without_nuls(test.name);
    unit[j] = without_nuls(test.unit);
    repeat[j] = column.repeat + 1;
    pin[j] = column.pin + 1;
    pins[j] = test.columns[column.repeat].size();
    lower[j] = as_r_number(test.limits.lower);
    upper[j] = as_r_number(test.limits.upper);
    vary[j] = test.limits_vary;
  }
  return Rcpp::List::create(Named("number") = number, Named("name") = name, Named("unit") = unit,
                            Named("turn") = repeat, Named("pin") = pin, Named("pins") = pins,
                            Named("lower") = lower, Named("upper") = upper, Named("vary") = vary);
}

// Each column is freed once R has it.
Rcpp::List wrap_results(stdf::Table& table, const std::vector<std::size_t>& rows) {
  Rcpp::List results(table.columns.size());
  for (std::size_t j = 0; j < table.columns.size(); ++j) {
    const std::vector<float> values = std::move(table.columns[j].values);
    Rcpp::NumericVector column(Rcpp::no_init(rows.size()));
    std::transform(rows.begin(), rows.end(), column.begin(), [&](std::size_t row) {
      return row < values.size() ? as_r_number(values[row]) : NA_REAL;
    });
    results[j] = column;
  }
  return results;
}

Rcpp::List wrap_fault(const std::string& what, std::uint64_t offset) {
  return Rcpp::List::create(Named("what") = what, Named("offset") = static_cast<double>(offset));
}

// The number that R makes of the short decimal that is one rounding away from x, or else x.
double as_typed(double x) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.12g", x);
  const double typed = R_strtod(text.data(), nullptr);
  return std::isfinite(x) && std::nextafter(x, typed) == typed ? typed : x;
}

}  // namespace

// `limits` is from size_limits() in R. A file that is past one gives only `past`, its name.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_read_stdf(const std::string& path, const Rcpp::List& limits,
                         const Rcpp::Function& progress) {
  const double max_bytes = limits["bytes"], max_columns = limits["columns"],
               max_cells = limits["cells"];
  stdf::Parser parser(
      {static_cast<std::size_t>(max_columns), static_cast<std::uint64_t>(max_cells)});
  try {
    const anatest::StreamEnd end =
        stream(path, max_bytes, progress,
               [&](const std::uint8_t* data, std::size_t size) { return parser.feed(data, size); });
    if (static_cast<double>(end.bytes) > max_bytes) throw stdf::TooLarge{"bytes"};
    parser.finish(end.fault);
  } catch (const stdf::TooLarge& refusal) {
    return Rcpp::List::create(Named("past") = refusal.what);
  }
  stdf::Table& table = parser.table();
  std::vector<std::size_t> rows;
  for (std::size_t i = 0; i < table.parts.size(); ++i) {
    if (parser.is_complete(table.parts[i])) rows.push_back(i);
  }
  return Rcpp::List::create(
      Named("parts") = wrap_parts(parser, rows), Named("batches") = wrap_batches(parser.batches()),
      Named("tests") = wrap_tests(table), Named("results") = wrap_results(table, rows),
      Named("unfinished") = static_cast<double>(table.parts.size() - rows.size()),
      Named("damage") = wrap_fault(parser.damage().what, parser.damage().offset),
      Named("doubt") = wrap_fault(parser.doubt().what, parser.doubt().offset));
}

// Gives the stream's fault, with the number of bytes that came as its offset.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_gunzip(const std::string& from, const std::string& to, double max_bytes,
                      const Rcpp::Function& progress) {
  std::ofstream copy(to, std::ios::binary);
  const anatest::StreamEnd end =
      stream(from, max_bytes, progress, [&](const std::uint8_t* data, std::size_t size) {
        return copy.write(reinterpret_cast<const char*>(data), size).good();
      });
  if (!copy.flush())
    throw anatest::Error("file", "R's temporary folder has no room to decompress.");
  return wrap_fault(end.fault, end.bytes);
}

// See copy_lines().
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_copy_lines(const std::string& from, const std::string& to, double offset,
                                   double bytes) {
  anatest::check_interrupt();
  const anatest::CopiedLines copied = anatest::copy_lines(
      from, to, static_cast<std::uint64_t>(offset), static_cast<std::uint64_t>(bytes));
  return Rcpp::NumericVector::create(Named("bytes") = static_cast<double>(copied.bytes),
                                     Named("lines") = static_cast<double>(copied.lines));
}

// fread() and R round a few decimals to neighbouring doubles, which would put a value that is tied
// with a typed limit on the wrong side of it. This gives R's. It is meant for columns with few
// distinct values, each of which is then converted about once.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_round_as_typed(const Rcpp::NumericVector& x) {
  constexpr int bits = 16;
  std::vector<std::array<double, 2>> seen(1 << bits, {0, 0});
  Rcpp::NumericVector result = x;
  const double* values = x.begin();
  for (R_xlen_t i = 0, n = x.size(); i < n; ++i) {
    if (std::isnan(values[i])) continue;
    std::uint64_t key = 0;
    std::memcpy(&key, &values[i], sizeof key);
    std::array<double, 2>& entry = seen[(key ^ key >> 32) * 0x9e3779b97f4a7c15 >> (64 - bits)];
    if (entry[0] != values[i]) entry = {values[i], as_typed(values[i])};
    if (entry[1] == values[i]) continue;
    if (result.begin() == values) result = Rcpp::clone(x);
    result[i] = entry[1];
  }
  return result;
}
