#include "formats/text/cells.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "core/encoding.h"
#include "core/strings.h"

namespace flipwatt::text {
namespace {

constexpr std::uint64_t kLargestWhole = 4'000'000'000'000'000'000;

bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }
bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::string_view without_blanks(const char* begin, const char* end) {
  while (begin != end && is_blank(*begin)) ++begin;
  while (begin != end && is_blank(end[-1])) --end;
  return {begin, end};
}

/// The quote that closes a cell whose text starts at `at`, or `end`.
const char* closing_quote(const char* at, const char* end) {
  for (; at != end; ++at) {
    if (*at != '"') continue;
    if (at + 1 == end || at[1] != '"') break;
    ++at;
  }
  return at;
}

bool skip(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, std::ranges::find_if_not(text, is_digit) - text.begin());
  text.remove_prefix(digits.size());
  return digits;
}

bool skip_group_mark(std::string_view& text, char decimal_mark) {
  for (const std::string_view mark : {decimal_mark == '.' ? "," : ".", "'", " ", "\u00A0", "\u202F", "\xA0"}) {
    if (skip(text, mark)) return true;
  }
  return false;
}

/// The number as C writes it, or an empty text.
std::string plain_spelling(std::string_view cell, char decimal_mark) {
  std::string plain = skip(cell, "-") || skip(cell, "\u2212") ? "-" : "";
  if (plain.empty()) skip(cell, "+");
  const std::string_view lead = take_digits(cell);
  plain += lead;
  while (!lead.empty() && lead.size() <= 3 && lead[0] != '0' && skip_group_mark(cell, decimal_mark)) {
    const std::string_view group = take_digits(cell);
    if (group.size() != 3) return "";
    plain += group;
  }
  if (skip(cell, {&decimal_mark, 1})) {
    const std::string_view decimals = take_digits(cell);
    if (decimals.empty() && (decimal_mark == ',' || lead.empty())) return "";
    plain.append(".").append(decimals);
  } else if (lead.empty()) {
    return "";
  }
  return cell.empty() || cell[0] == 'e' || cell[0] == 'E' ? plain.append(cell) : "";
}

std::optional<double> parse_plain(std::string_view text, char decimal_mark) {
  double value = 0;
  const fast_float::parse_options options(fast_float::chars_format::general, decimal_mark);
  const auto [end, error] = fast_float::from_chars_advanced(text.data(), text.data() + text.size(), value, options);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return {};
  return value;
}

/// Digits with at most one decimal mark among them.
struct Decimal {
  std::uint64_t digits = 0, divisor = 1;
};

std::optional<Decimal> parse_decimal(std::string_view cell, char decimal_mark) {
  Decimal decimal;
  std::size_t count = 0;
  bool has_mark = false;
  for (const char letter : cell) {
    if (letter == decimal_mark && !std::exchange(has_mark, true)) continue;
    if (!is_digit(letter) || ++count > 19) return {};
    decimal.digits = decimal.digits * 10 + (letter - '0');
    if (has_mark) decimal.divisor *= 10;
  }
  return count > 0 ? std::optional(decimal) : std::nullopt;
}

/// For a number of at least 1 and under kLargestWhole, as plain_spelling gives it.
LongNumber split_at_point(std::string_view plain) {
  const int sign = skip(plain, "-") ? -1 : 1;
  std::string digits(take_digits(plain));
  std::ptrdiff_t point = std::ssize(digits);
  if (skip(plain, ".")) digits += take_digits(plain);
  if (!plain.empty()) point += std::llround(parse_number(plain.substr(1)).value_or(0));
  const auto length = static_cast<std::size_t>(std::max<std::ptrdiff_t>(point, 0));
  digits.resize(std::max(digits.size(), length), '0');
  std::int64_t whole = 0;
  std::from_chars(digits.data(), digits.data() + length, whole);
  return {sign * whole, sign * parse_plain("0." + digits.substr(length) + '0', '.').value_or(0)};
}

/// Most numbers in recordings are a few digits around a mark. Up to 15 digits, one division rounds them correctly.
inline const char* scan_short_decimal(const char* at, char decimal_mark, double& number) {
  static constexpr std::array<double, 16> kPowers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                  1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
  const bool is_negative = *at == '-';
  const char* const start = at += is_negative;
  std::uint64_t digits = 0;
  for (; is_digit(*at); ++at) digits = digits * 10 + (*at - '0');
  const std::ptrdiff_t whole_count = at - start;
  const char* const decimals = at += *at == decimal_mark;
  for (; is_digit(*at); ++at) digits = digits * 10 + (*at - '0');
  if (whole_count == 0 || whole_count + (at - decimals) > 15 || *at == 'e' || *at == 'E') return nullptr;
  const auto value = static_cast<std::int64_t>(digits);
  number = static_cast<double>(is_negative ? -value : value) / kPowers[at - decimals];
  return at;
}

const char* scan_text(const char* at, const char* end, std::string_view text) {
  const bool is_quoted = *at == '"';
  at += is_quoted;
  if (!std::string_view(at, end).starts_with(text)) return nullptr;
  at += text.size();
  return !is_quoted || *at == '"' ? at + is_quoted : nullptr;
}

const char* scan_past_cell(const char* at, char separator) {
  for (; *at != separator && *at != '\n'; ++at) {
    if (*at == '"' || *at == '#' || (*at == '\t' && separator == ' ')) return nullptr;
  }
  return at;
}

bool is_one_of(std::string_view cell, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) { return equal_ignoring_case(cell, word); });
}

}  // namespace

void split_cells(std::string_view line, char separator, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool by_blanks = separator == ' ';
  const char* at = line.data();
  for (const char* const end = at + line.size();; ++at) {
    while (at != end && is_blank(*at) && (by_blanks || *at != separator)) ++at;
    if (by_blanks && at == end) return;
    const char* const start = at;
    const char* const quote = at != end && *at == '"' ? closing_quote(at + 1, end) : end;
    if (quote != end) at = quote;
    while (at != end && *at != separator && !(by_blanks && *at == '\t')) ++at;
    const std::string_view cell = without_blanks(start, at);
    cells.push_back(quote != end && &cell.back() == quote ? without_blanks(start + 1, quote) : cell);
    if (at == end) return;
  }
}

const char* scan_numbers(const char* at, const char* end, Dialect dialect, std::span<const CellScan> cells,
                         double* numbers) {
  const fast_float::parse_options options(fast_float::chars_format::general, dialect.decimal_mark);
  for (const CellScan& cell : cells) {
    if (&cell != cells.data() && *at++ != dialect.separator) return nullptr;
    while (*at == ' ') ++at;
    if (cell.kind != CellScan::kNumber) {
      at = cell.kind == CellScan::kText ? scan_text(at, end, cell.text) : scan_past_cell(at, dialect.separator);
      if (at == nullptr) return nullptr;
    } else if (const char* const after = scan_short_decimal(at, dialect.decimal_mark, *numbers)) {
      at = after;
      ++numbers;
    } else if (cell.may_be_empty && (*at == dialect.separator || *at == '\n')) {
      *numbers++ = NAN;
    } else {
      const auto [stop, error] = fast_float::from_chars_advanced(at + (*at == '+'), end, *numbers, options);
      if (error != std::errc{} || !(std::abs(*numbers++) < 1e30)) return nullptr;
      at = stop;
    }
  }
  while (*at == ' ' || *at == dialect.separator) ++at;
  return *at == '\n' ? at + 1 : nullptr;
}

ScannedRows scan_rows(std::string_view lines, Dialect dialect, std::span<const CellScan> cells) {
  const auto width = static_cast<std::size_t>(std::ranges::count(cells, CellScan::kNumber, &CellScan::kind));
  const char* const end = lines.data() + lines.size();
  ScannedRows rows{.end = lines.data()};
  std::size_t count = 0;
  for (; rows.end != end; count += width) {
    if (count + width > rows.numbers.size()) rows.numbers.resize(count + width + lines.size() / 8);
    const char* const next = scan_numbers(rows.end, end, dialect, cells, &rows.numbers[count]);
    if (next == nullptr) break;
    rows.end = next;
  }
  rows.numbers.resize(count);
  return rows;
}

std::string cell_text(std::string_view cell) {
  std::string text = as_utf8(cell);
  for (auto at = text.find("\"\""); at != std::string::npos; at = text.find("\"\"", at + 1)) text.erase(at, 1);
  for (auto at = text.find("\u00A0"); at != std::string::npos; at = text.find("\u00A0", at)) text.replace(at, 2, " ");
  return std::string(trim(text));
}

std::optional<double> parse_number(std::string_view cell, char decimal_mark) {
  if (cell.empty() || cell.size() > 400 || cell.back() == ',') return {};
  if (const auto value = parse_plain(cell, decimal_mark)) return value;
  return parse_plain(plain_spelling(cell, decimal_mark), '.');
}

std::optional<LongNumber> parse_long_number(std::string_view cell, char decimal_mark) {
  if (const auto decimal = parse_decimal(cell, decimal_mark);
      decimal && decimal->digits / decimal->divisor < kLargestWhole) {
    return LongNumber{static_cast<std::int64_t>(decimal->digits / decimal->divisor),
                      static_cast<double>(decimal->digits % decimal->divisor) / static_cast<double>(decimal->divisor)};
  }
  const auto rough = parse_number(cell, decimal_mark);
  if (!rough) return {};
  const bool can_split = std::abs(*rough) >= 1 && std::abs(*rough) < static_cast<double>(kLargestWhole);
  const std::string plain = can_split ? plain_spelling(cell, decimal_mark) : "";
  return plain.empty() ? LongNumber{0, *rough} : split_at_point(plain);
}

std::optional<std::uint64_t> parse_whole(std::string_view cell, char decimal_mark) {
  if (const auto decimal = parse_decimal(cell, decimal_mark); decimal && decimal->divisor == 1) return decimal->digits;
  // Twenty digits, as in the sector of a flush.
  std::uint64_t large = 0;
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), large);
  if (error == std::errc{} && end == cell.data() + cell.size()) return large;
  const auto number = parse_long_number(cell, decimal_mark);
  if (!number || number->value() < 0 || number->rest >= 0x1p64 || number->rest != std::floor(number->rest)) return {};
  return static_cast<std::uint64_t>(number->whole) + static_cast<std::uint64_t>(number->rest);
}

std::optional<Duration> parse_time(std::string_view cell, Duration unit, char decimal_mark) {
  const auto number = parse_long_number(cell, decimal_mark);
  const auto nanoseconds = static_cast<double>(unit.count());
  if (!number || std::abs(number->value() * nanoseconds) > static_cast<double>(kLargestWhole)) return {};
  return number->whole * unit + Duration(std::llround(number->rest * nanoseconds));
}

bool is_missing(std::string_view cell) {
  if (cell.find_first_not_of("-*?") == std::string::npos) return true;
  return is_one_of(cell, {"nan",
                          "-nan",
                          "+nan",
                          "-nan(ind)",
                          "1.#qnan",
                          "-1.#ind",
                          "na",
                          "n/a",
                          "[n/a]",
                          "null",
                          "nil",
                          "none",
                          "<na>",
                          "#n/a",
                          "#nv",
                          "#div/0!",
                          "#value!",
                          "#num!",
                          "#ref!",
                          "#name?",
                          "\u2013",
                          "\u2014",
                          "unavailable",
                          "unknown",
                          "undefined",
                          "undef",
                          "missing",
                          "no data",
                          "offline",
                          "timeout",
                          "[not supported]",
                          "[unknown error]"});
}

int over_range_sign(std::string_view cell) {
  const int sign = skip(cell, "-") ? -1 : 1;
  skip(cell, "+");
  if (is_one_of(cell, {"under", "underrange", "under range"})) return -1;
  return is_one_of(cell, {"inf", "infinity", "1.#inf", "∞", "unendlich", "infini", "infinito", "ol", "o.l", "ovld",
                          "over", "overload", "overflow", "overrange", "over range"})
             ? sign
             : 0;
}

}  // namespace flipwatt::text
