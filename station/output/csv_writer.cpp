#include "station/output/csv_writer.h"

#include <array>
#include <charconv>

#include "core/encoding.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

template <class... Arguments>
std::string_view print(std::array<char, 32>& digits, Arguments... arguments) {
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), arguments...).ptr};
}

bool starts_formula(std::string_view text) {
  text = trim(text);
  for (const std::string_view start : {"=", "+", "-", "@", "＝", "＋", "－", "＠"}) {
    if (text.starts_with(start)) return true;
  }
  return false;
}

}  // namespace

std::string csv_cell(std::string_view text) {
  std::string cell = text::as_utf8(text);
  if (starts_formula(cell) || cell.starts_with('\t') || cell.starts_with('\r')) cell.insert(0, 1, '\'');
  // Some spreadsheets split at semicolons and tabs, which would start a new cell inside this one.
  if (cell.find_first_of(",;\t\"\r\n") == std::string::npos) return cell;
  std::string quoted = "\"";
  for (const char letter : cell) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + '"';
}

CsvWriter::CsvWriter(std::function<void(std::string_view)> output, std::string_view header)
    : output_(std::move(output)) {
  ready(header).end_row();
}

CsvWriter& CsvWriter::ready(std::string_view cells) {
  text_.append(cells).push_back(',');
  return *this;
}

CsvWriter& CsvWriter::whole(std::uint64_t value) {
  std::array<char, 32> digits{};
  return ready(print(digits, value));
}

CsvWriter& CsvWriter::number(double value, int digits) {
  if (!std::isfinite(value)) return ready("");
  std::array<char, 32> text{};
  return ready(digits == 0 ? print(text, value) : print(text, value, std::chars_format::general, digits));
}

CsvWriter& CsvWriter::seconds(Duration time) {
  constexpr std::int64_t kSecond = 1'000'000'000;
  std::array<char, 32> digits{};
  if (time.count() < 0) text_ += '-';
  text_.append(print(digits, std::abs(time.count() / kSecond))).push_back('.');
  // Adding a second keeps the leading zeros, behind a 1 that is dropped.
  return ready(print(digits, std::abs(time.count() % kSecond) + kSecond).substr(1));
}

void CsvWriter::end_row() {
  text_.back() = '\n';
  if (text_.size() > 1 << 18) flush();
}

void CsvWriter::flush() {
  output_(text_);
  text_.clear();
}

}  // namespace flipwatt::station
