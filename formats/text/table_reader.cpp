#include "formats/text/table_reader.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::text {

TableReader::TableReader(LineReader lines, const TableOptions& options)
    : lines_(std::move(lines)),
      shape_(find_table_shape(lines_.peek(kLinesThatShowShape), options, lines_.path().string())) {
  while (lines_.line_number() < shape_.first_data_line) {
    const std::string_view line = lines_.next().value();
    if (!is_filler(line)) header_line_ = line;
  }
}

void TableReader::refuse_damaged_first_row() const {
  if (shape_.preamble.empty()) return;
  const Row& above = shape_.preamble.back();
  const auto is_number = [&](const std::string& cell) {
    return parse_number(cell, shape_.dialect.decimal_mark).has_value();
  };
  if (std::ranges::count_if(above, is_number) < 3) return;
  fail(fmt::format("'{}' is neither a header nor like the rows below it; correct or remove it", excerpt(header_line_)));
}

std::optional<std::size_t> TableReader::find_column(std::initializer_list<std::string_view> keys) const {
  for (const std::string_view key : keys) {
    const auto found = std::ranges::find_if(shape_.headings, [&](const Heading& heading) {
      return key_of(heading.name) == key || key_of(heading.text) == key;
    });
    if (found != shape_.headings.end()) return found - shape_.headings.begin();
  }
  return {};
}

bool TableReader::next_row() {
  previous_width_ = cells_.size();
  while (const auto line = lines_.next()) {
    if (is_filler(*line) || *line == header_line_) continue;
    split_row(*line, shape_.dialect, cells_);
    return true;
  }
  return false;
}

std::string_view TableReader::cell(std::size_t column, std::string_view what) const {
  if (column < cells_.size()) return cells_[column];
  fail(fmt::format("the line ends before {}, which is column {}; complete or remove it", what, column + 1));
}

void TableReader::refuse(std::size_t column, std::string_view what, std::string_view kind) const {
  fail(fmt::format("{} in column {} is '{}', not {}; correct or remove the line", what, column + 1,
                   excerpt(cell_text(cells_[column])), kind));
}

double TableReader::number(std::size_t column, std::string_view what) const {
  if (const auto value = parse_number(cell(column, what), shape_.dialect.decimal_mark)) return *value;
  refuse(column, what, "a number");
}

std::uint64_t TableReader::whole(std::size_t column, std::string_view what) const {
  if (const auto value = parse_whole(cell(column, what), shape_.dialect.decimal_mark)) return *value;
  refuse(column, what, "a whole number of 0 or more");
}

Duration TableReader::time(std::size_t column, Duration unit, std::string_view what) const {
  const std::string_view text = cell(column, what);
  if (const auto value = parse_time(text, unit, shape_.dialect.decimal_mark)) return *value;
  if (const auto value = parse_clock_time(text)) return *value;
  const auto amount = parse_amount(text, shape_.dialect.decimal_mark);
  if (!amount || amount->dimension != Dimension::kTime || std::abs(amount->value) > 4e9) refuse(column, what, "a time");
  return from_seconds(amount->value);
}

}  // namespace flipwatt::text
