#include "formats/text/table_shape.h"

#include <algorithm>
#include <utility>

#include "core/encoding.h"
#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::text {
namespace {

using Lines = std::span<const std::string_view>;
using Cells = std::vector<std::string_view>;

constexpr std::size_t kSampleRows = 200;

Cells cells_of(std::string_view line, char separator) {
  Cells cells;
  split_cells(line, separator, cells);
  return cells;
}

bool has_digit(std::string_view text) { return text.find_first_of("0123456789") != std::string::npos; }

/// The last lines that are mostly digits: a preamble may be longer than the table under it.
std::vector<std::string_view> sample_of(Lines lines) {
  std::vector<std::string_view> sample;
  for (const bool needs_leading_digit : {true, false}) {
    std::size_t passed = 0, passed_below = 0;
    for (auto line = lines.rbegin(); line != lines.rend() && sample.size() < kSampleRows; ++line) {
      const std::size_t start = line->find_first_not_of(" \t,;|\"+-.");
      if (is_filler(*line) || start == std::string::npos) continue;
      if (has_digit(needs_leading_digit ? line->substr(start, 1) : *line)) {
        sample.push_back(*line);
        passed_below = passed;
      } else {
        passed += has_digit(*line);
      }
    }
    // Where rows start with a label, the few whose label is a digit are not the table.
    if (passed_below > (sample.size() <= 2 ? 20 : 100 * sample.size())) sample.clear();
    if (!sample.empty()) break;
  }
  return sample;
}

std::vector<bool> find_value_columns(Lines sample, Dialect dialect) {
  std::vector<std::size_t> values, texts, present;
  Cells cells;
  for (const std::string_view line : sample) {
    split_row(line, dialect, cells);
    for (auto* counts : {&values, &texts, &present}) counts->resize(std::max(counts->size(), cells.size()));
    for (std::size_t column = 0; column < cells.size(); ++column) {
      ++present[column];
      values[column] += is_value(cells[column]) || over_range_sign(cells[column]) != 0;
      texts[column] += is_text(cells[column]);
    }
  }
  std::vector<bool> has_values;
  for (std::size_t column = 0; column < present.size() && present[column] * 2 >= sample.size(); ++column) {
    has_values.push_back(values[column] > 0 && values[column] >= texts[column]);
  }
  return has_values;
}

/// Such as "about 0.5", or digits of another script; not "Record Length" or "CH 1".
bool is_spoiled_number(std::string_view text) {
  const std::string lowered = lower_case(text);
  if (lowered.find_first_of("abcdefghijklmnopqrstuvwxyz") == std::string::npos) return true;
  return is_value(text.substr(text.find_last_of(" ~<>") + 1)) && !lowered.starts_with("ch");
}

bool is_key_of_setting(std::string_view cell) { return cell.ends_with(':') || cell.ends_with('='); }

/// What a line has in the columns that hold values.
struct Fit {
  std::size_t values = 0, texts = 0;
  bool spans_all = true, starts_with_value = false, has_spoiled_number = false;

  bool is_data() const { return values > 0 && texts == 0 && spans_all; }
  bool is_header() const { return values == 0 && texts > 0 && spans_all; }
};

Fit fit_of(std::string_view line, const TableShape& shape) {
  Cells cells;
  split_row(line, shape.dialect, cells);
  if (cells.empty() || is_key_of_setting(cells[0])) return {.spans_all = false};
  Fit fit;
  bool is_first = true;
  // A header gets a stamp too.
  for (std::size_t column = shape.dialect.stamp == Dialect::Stamp::kNone ? 0 : 1; column < shape.has_values.size();
       ++column) {
    if (!shape.has_values[column]) continue;
    if (column >= cells.size()) {
      fit.spans_all = false;
      break;
    }
    if (std::exchange(is_first, false)) fit.starts_with_value = is_value(cells[column]);
    fit.values += is_value(cells[column]);
    fit.texts += is_text(cells[column]);
    fit.has_spoiled_number |= is_text(cells[column]) && is_spoiled_number(cells[column]);
  }
  return fit;
}

/// Settings may fill the table's columns, with their keys in a first column that the rows leave empty. Those with
/// numbers look like rows, but those with text come after them.
std::optional<std::size_t> find_end_of_keyed_settings(Lines lines, const TableShape& shape) {
  if (shape.has_values.size() < 2 || shape.has_values[0] || !shape.has_values[1]) return {};
  bool has_numbers = false, has_text_after_numbers = false;
  for (std::size_t number = 0; number < std::min<std::size_t>(lines.size(), 64); ++number) {
    if (is_filler(lines[number])) continue;
    const Fit fit = fit_of(lines[number], shape);
    if (fit.is_data() && cells_of(lines[number], shape.dialect.separator)[0].empty())
      return has_text_after_numbers ? std::optional(number) : std::nullopt;
    has_text_after_numbers |= has_numbers && fit.is_header();
    has_numbers |= fit.is_data();
  }
  return {};
}

/// SmuView's header has a row with the numbers of its channel groups, and more names under it.
bool is_part_of_header(Lines lines, const TableShape& shape) {
  const Cells cells = cells_of(lines[0], shape.dialect.separator);
  const auto is_reading = [](std::string_view cell) {
    return is_value(cell) && (cell.size() > 2 || !parse_whole(cell));
  };
  const auto next = std::ranges::find_if_not(lines.subspan(1), is_filler);
  return fit_of(lines[0], shape).values > 1 && std::ranges::none_of(cells, is_reading) && next != lines.end() &&
         fit_of(*next, shape).is_header();
}

std::size_t find_first_data_line(Lines lines, const TableShape& shape) {
  if (const auto end = find_end_of_keyed_settings(lines, shape)) return *end;
  bool is_under_header = false, is_under_names = false;
  for (std::size_t number = 0; number < std::min(lines.size(), kMaxPreambleLines + 1); ++number) {
    if (is_filler(lines[number])) {
      // A header may be written as a comment.
      is_under_header |= fit_of(lines[number], shape).is_header();
      continue;
    }
    const Fit fit = fit_of(lines[number], shape);
    // The header and the first row may both be narrower than most rows, whose numbers a decimal comma split.
    if (std::exchange(is_under_names, fit.values == 0 && fit.texts > 1) && fit.values > 1 && fit.texts == 0 &&
        fit.starts_with_value && number + 1 < lines.size() && fit_of(lines[number + 1], shape).starts_with_value)
      return number;
    if (is_under_header && is_part_of_header(lines.subspan(number), shape)) continue;
    // A row such as ",1,2" names channels. A spoiled first row must be refused as one, not taken for the header.
    if (fit.is_data() && (fit.starts_with_value || is_under_header)) return number;
    if (is_under_header && fit.values > 0 && (fit.starts_with_value || (fit.spans_all && fit.has_spoiled_number))) {
      return number;
    }
    is_under_header = fit.is_header();
  }
  return lines.size();
}

Row row_of(const Cells& cells) {
  Row row;
  for (const std::string_view cell : cells) row.push_back(cell_text(cell));
  return row;
}

bool is_row_of_units(const Row& row, const std::vector<bool>& has_values) {
  std::size_t units = 0;
  for (std::size_t column = 0; column < std::min(row.size(), has_values.size()); ++column) {
    const std::string& cell = row[column];
    const std::string key = key_of(cell);
    if (parse_unit(cell) || (cell.starts_with('(') && cell.ends_with(')'))) {
      ++units;
    } else if (has_values[column] && !key.empty() && !key.starts_with("unit") && key != "value" && key != "sequence" &&
               key != "samples") {
      return false;
    }
  }
  return units > 0;
}

/// Whether the row reaches over the columns with values and is not a setting such as "Y Units:,Volt".
bool is_row_of_names(const Row& row, const std::vector<bool>& has_values) {
  const std::size_t columns = width_of_values(has_values);
  if (row.size() < columns || filled_width(row) < std::min<std::size_t>(columns, 2)) return false;
  return !is_key_of_setting(row[0]) && row[0].find(": ") == std::string::npos;
}

/// Blanks also part a name from its unit, as in "Time (s)".
void join_units_to_names(Row& names, std::size_t columns) {
  for (std::size_t at = 1; at < names.size() && names.size() > columns; ++at) {
    if (!names[at].starts_with('(') && !names[at].starts_with('[')) continue;
    names[at - 1] += ' ' + names[at];
    names.erase(names.begin() + static_cast<std::ptrdiff_t>(at));
  }
}

/// Puts each name over its column, where the row of names is cut otherwise than the rows are.
Row aligned_names(Row names, const TableShape& shape) {
  const std::size_t columns = shape.has_values.size();
  const bool has_stamp = shape.dialect.stamp != Dialect::Stamp::kNone;
  const bool is_stamped = has_stamp && !names[0].empty();
  if (has_stamp) names.erase(names.begin());
  if (names.empty()) return names;
  names[0].erase(0, names[0].find_first_not_of("#%; "));
  if (shape.dialect.separator == ' ') {
    if (names[0].empty()) names.erase(names.begin());
    join_units_to_names(names, has_stamp ? 0 : columns);
  }
  // The stamp has no name, one, or two as in "Date Time".
  if (has_stamp && (is_stamped || names.size() < columns)) names.emplace(names.begin());
  if (has_stamp && names.size() == columns + 1 && key_of(names[0]) == "date") names.erase(names.begin());
  if (shape.dialect.separator == ' ' && names.size() != columns) names.clear();
  return names;
}

/// Columns at the end that only some rows fill, such as a voltage in every fourth.
void add_sparse_columns(TableShape& shape) {
  const std::size_t named =
      shape.preamble.empty() || !shape.dialect.is_plain() ? 0 : filled_width(shape.preamble.back());
  for (std::size_t column = shape.has_values.size(); column < named; ++column) {
    const auto reaches = [&](const Row& row) { return column < row.size() && row.size() <= named; };
    const auto has_value = [&](const Row& row) { return reaches(row) && is_value(row[column]); };
    if (std::ranges::none_of(shape.first_rows, reaches)) return;
    shape.has_values.push_back(std::ranges::any_of(shape.first_rows, has_value));
  }
}

void find_headings(TableShape& shape) {
  shape.headings.resize(shape.has_values.size());
  if (shape.dialect.names_values) return;
  auto row = shape.preamble.rbegin();
  const auto is_remark = [&](const Row& cells) {
    return is_filler(cells[0]) && !is_row_of_names(cells, shape.has_values);
  };
  while (row != shape.preamble.rend() && !(*row)[0].empty() && is_remark(*row)) ++row;
  const Row* units = row != shape.preamble.rend() && is_row_of_units(*row, shape.has_values) ? &*row++ : nullptr;
  if (row != shape.preamble.rend()) shape.header = aligned_names(*row, shape);
  const bool has_names = !shape.header.empty() && is_row_of_names(*row, shape.has_values);
  for (std::size_t column = 0; column < shape.headings.size(); ++column) {
    Heading& heading = shape.headings[column];
    if (has_names && column < shape.header.size()) heading = parse_heading(shape.header[column]);
    if (!units || column >= units->size()) continue;
    const Heading unit = parse_heading((*units)[column]);
    if (unit.name.empty() ? unit.unit.empty() : !parse_unit(unit.text)) continue;
    heading.name = heading.unit.empty() ? heading.text : heading.name;
    heading.unit = unit.name.empty() ? unit.unit : unit.text;
  }
}

std::size_t line_after(Lines lines, std::size_t lines_above) {
  std::size_t number = 0;
  for (; number < lines.size(); ++number) {
    if (!is_filler(lines[number]) && lines_above-- == 0) break;
  }
  return number;
}

TableShape shape_in(Lines lines, Lines sample, Dialect dialect, std::optional<std::size_t> lines_above = {}) {
  TableShape shape{.dialect = dialect, .has_values = find_value_columns(sample, dialect)};
  shape.first_data_line = lines_above ? line_after(lines, *lines_above) : find_first_data_line(lines, shape);
  shape.lines_above = shape.first_data_line -
                      static_cast<std::size_t>(std::ranges::count_if(lines.first(shape.first_data_line), is_filler));
  Cells cells;
  for (const std::string_view line : lines.first(std::min(shape.first_data_line, kMaxPreambleLines))) {
    split_row(line, {.separator = dialect.separator, .stamp = dialect.stamp}, cells);
    Row row = row_of(cells);
    if (!std::ranges::all_of(row, is_missing)) shape.preamble.push_back(std::move(row));
  }
  for (const std::string_view line : lines.subspan(shape.first_data_line)) {
    if (is_filler(line)) continue;
    split_row(line, dialect, cells);
    if (!is_bare_stamp(cells, dialect)) shape.first_rows.push_back(row_of(cells));
    if (shape.first_rows.size() == kSampleRows) break;
  }
  return shape;
}

/// How many names stand over the rows, if they are fewer than the cells and no number has a decimal point.
std::optional<std::size_t> count_of_too_few_names(const TableShape& shape) {
  if (shape.preamble.empty() || shape.first_rows.empty()) return {};
  const auto has_point = [](const std::string& cell) {
    return cell.find('.') != std::string::npos && parse_number(cell);
  };
  const Row& names = shape.preamble.back();
  const std::size_t count = filled_width(names);
  std::size_t wider = 0;
  for (const Row& row : shape.first_rows) {
    if (std::ranges::any_of(row, has_point)) return {};
    wider += filled_width(row) > count;
  }
  const bool has_stamp = shape.dialect.stamp != Dialect::Stamp::kNone;
  if (wider * 2 < shape.first_rows.size() || !is_text(names[has_stamp ? count - 1 : 0])) return {};
  return count;
}

}  // namespace

std::size_t filled_width(const Row& row) {
  return row.rend() - std::find_if(row.rbegin(), row.rend(), [](const auto& cell) { return !cell.empty(); });
}

std::size_t width_of_values(const std::vector<bool>& has_values) {
  return has_values.rend() - std::find(has_values.rbegin(), has_values.rend(), true);
}

TableShape find_table_shape(std::span<const std::string_view> lines, const TableOptions& options,
                            const std::string& origin) {
  const std::vector<std::string_view> sample = sample_of(lines);
  Dialect dialect = options.dialect ? *options.dialect : find_dialect(sample, options, origin);
  Cells cells;
  if (std::ranges::any_of(sample,
                          [&](auto line) { return split_row(line, dialect, cells), cells.size() > kMaxColumns; }))
    throw InputError("{} has more than {} columns, the limit; it should have one record a line", origin, kMaxColumns);
  TableShape shape = shape_in(lines, sample, dialect, options.lines_above);
  const bool is_unsettled = dialect.separator == ',' && !options.decimal_mark && !options.dialect;
  if (const auto names = is_unsettled ? count_of_too_few_names(shape) : std::nullopt) {
    dialect.decimal_mark = ',';
    dialect.splits_numbers = true;
    TableShape joined = shape_in(lines, sample, dialect);
    const auto fits = [&](const Row& row) { return filled_width(row) == *names; };
    const auto is_numbers = [](const Row& row) { return std::ranges::none_of(row, is_text); };
    // The last row may be cut off.
    const auto fitting = static_cast<std::size_t>(std::ranges::count_if(joined.first_rows, fits));
    if (fitting > 0 && fitting + 1 + joined.first_rows.size() / 20 >= joined.first_rows.size()) {
      shape = std::move(joined);
    } else if (*names > 1 && std::ranges::all_of(shape.first_rows, is_numbers)) {
      throw InputError(
          "{}, line {}: {} numbers stand under {} names, as if commas marked both columns and decimals; export with a "
          "decimal point or another separator, or give --decimal point if all are whole numbers",
          origin, shape.first_data_line + 1, filled_width(shape.first_rows[0]), *names);
    }
  }
  add_sparse_columns(shape);
  find_headings(shape);
  return shape;
}

}  // namespace flipwatt::text
