#include "core/text/table_shape.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "core/text/encoding.h"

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

bool is_value(std::string_view cell) {
  if (!has_digit(cell)) return false;
  return parse_number(cell, '.') || parse_number(cell, ',') || parse_clock_time(cell) || parse_amount(cell, '.') ||
         parse_amount(cell, ',');
}

bool is_text(std::string_view cell) { return !is_value(cell) && !is_missing(cell) && over_range_sign(cell) == 0; }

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
    if (passed_below > 100 * sample.size()) sample.clear();
    if (!sample.empty()) break;
  }
  return sample;
}

/// The separator that splits most lines and leaves the largest share of the cells as values.
char find_separator(Lines sample) {
  char best = ',';
  double best_share = 0;
  for (const char separator : {'\t', ';', '|', ',', ' '}) {
    std::size_t split = 0, values = 0, texts = 0;
    for (const std::string_view line : sample) {
      const Cells cells = cells_of(line, separator);
      const auto holds_other_separator = [](auto cell) {
        return cell.find_first_of(",;") != std::string::npos && is_text(cell);
      };
      if (cells.size() < 2 || (separator == ' ' && std::ranges::any_of(cells, holds_other_separator))) continue;
      ++split;
      values += std::ranges::count_if(cells, is_value);
      texts += std::ranges::count_if(cells, is_text);
    }
    const double share = static_cast<double>(values) / static_cast<double>(std::max<std::size_t>(1, values + texts));
    if (split * 2 > sample.size() && share > best_share + (separator == ' ' && best_share > 0 ? 0.2 : 0)) {
      best = separator;
      best_share = share;
    }
  }
  const auto is_one_value = [](std::string_view line) { return parse_amount(trim(line)).has_value(); };
  return best == ' ' && std::ranges::all_of(sample, is_one_value) ? ',' : best;
}

char find_decimal_mark(Lines lines, char separator, const std::string& origin) {
  std::size_t points = 0, commas = 0;
  std::string_view doubtful;
  for (const std::string_view line : lines) {
    for (std::string_view cell : cells_of(line, separator)) {
      cell = cell.substr(0, cell.find_last_of("0123456789") + 1);
      const bool by_point = parse_number(cell, '.').has_value(), by_comma = parse_number(cell, ',').has_value();
      points += by_point && !by_comma;
      commas += by_comma && !by_point;
      if (by_point && by_comma && cell.find(',') != std::string::npos) doubtful = cell;
    }
  }
  if (points + commas > 0 || doubtful.empty()) return commas > points ? ',' : '.';
  if (separator == ';') return ',';
  throw InputError("{}: the comma in '{}' could mark decimals or thousands; give --decimal comma or --decimal point",
                   origin, excerpt(doubtful));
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
  for (std::size_t column = 0; column < shape.has_values.size(); ++column) {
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

std::size_t find_first_data_line(Lines lines, const TableShape& shape) {
  if (const auto end = find_end_of_keyed_settings(lines, shape)) return *end;
  bool is_under_header = false;
  for (std::size_t number = 0; number < std::min(lines.size(), kMaxPreambleLines + 1); ++number) {
    if (is_filler(lines[number])) {
      // A header may be written as a comment.
      is_under_header |= fit_of(lines[number], shape).is_header();
      continue;
    }
    const Fit fit = fit_of(lines[number], shape);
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

std::size_t filled_width(const Row& row) {
  return row.rend() - std::find_if(row.rbegin(), row.rend(), [](const auto& cell) { return !cell.empty(); });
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
  const auto columns =
      static_cast<std::size_t>(has_values.rend() - std::find(has_values.rbegin(), has_values.rend(), true));
  if (row.size() < columns || filled_width(row) < std::min<std::size_t>(columns, 2)) return false;
  return !is_key_of_setting(row[0]) && row[0].find(": ") == std::string::npos;
}

std::vector<Heading> find_headings(const TableShape& shape) {
  std::vector<Heading> headings(shape.has_values.size());
  auto row = shape.preamble.rbegin();
  const auto is_remark = [&](const Row& cells) {
    return is_filler(cells[0]) && !is_row_of_names(cells, shape.has_values);
  };
  while (row != shape.preamble.rend() && !(*row)[0].empty() && is_remark(*row)) ++row;
  const Row* units = row != shape.preamble.rend() && is_row_of_units(*row, shape.has_values) ? &*row++ : nullptr;
  Row names = row != shape.preamble.rend() && is_row_of_names(*row, shape.has_values) ? *row : Row();
  if (!names.empty()) names[0].erase(0, names[0].find_first_not_of("#%; "));
  if (shape.dialect.separator == ' ' && !names.empty()) {
    if (names[0].empty()) names.erase(names.begin());
    // Blanks also part a name from its unit, as in "Time (s)".
    for (std::size_t at = 1; at < names.size() && names.size() > headings.size(); ++at) {
      if (!names[at].starts_with('(') && !names[at].starts_with('[')) continue;
      names[at - 1] += ' ' + names[at];
      names.erase(names.begin() + static_cast<std::ptrdiff_t>(at));
    }
    if (names.size() != headings.size()) names.clear();
  }
  for (std::size_t column = 0; column < headings.size(); ++column) {
    if (column < names.size()) headings[column] = parse_heading(names[column]);
    if (!units || column >= units->size()) continue;
    const Heading unit = parse_heading((*units)[column]);
    if (unit.name.empty() ? unit.unit.empty() : !parse_unit(unit.text)) continue;
    headings[column].name = headings[column].unit.empty() ? headings[column].text : headings[column].name;
    headings[column].unit = unit.name.empty() ? unit.unit : unit.text;
  }
  return headings;
}

TableShape shape_in(Lines lines, Lines sample, Dialect dialect) {
  TableShape shape{.dialect = dialect, .has_values = find_value_columns(sample, dialect)};
  shape.first_data_line = find_first_data_line(lines, shape);
  for (const std::string_view line : lines.first(std::min(shape.first_data_line, kMaxPreambleLines))) {
    Row row = row_of(cells_of(line, dialect.separator));
    if (!std::ranges::all_of(row, is_missing)) shape.preamble.push_back(std::move(row));
  }
  Cells cells;
  for (const std::string_view line : lines.subspan(shape.first_data_line)) {
    if (is_filler(line)) continue;
    split_row(line, dialect, cells);
    shape.first_rows.push_back(row_of(cells));
    if (shape.first_rows.size() == kSampleRows) break;
  }
  return shape;
}

bool is_all_digit_pairs(Lines sample) {
  const auto is_digit_pairs = [](std::string_view line) {
    return line.find_first_not_of("0123456789,+-eE ") == std::string::npos &&
           (cells_of(line, ',').size() % 2 == 0 || line.ends_with(','));
  };
  return static_cast<std::size_t>(std::ranges::count_if(sample, is_digit_pairs)) + 1 >=
         std::max<std::size_t>(2, sample.size());
}

/// How many names stand over rows of whole numbers, if they are fewer than the numbers.
std::optional<std::size_t> count_of_too_few_names(const TableShape& shape, Lines sample) {
  if (shape.preamble.empty() || shape.first_rows.empty()) return {};
  const auto is_whole_numbers = [](auto line) {
    return line.find_first_not_of("0123456789,+-eE ") == std::string::npos;
  };
  const Row& names = shape.preamble.back();
  if (!std::ranges::all_of(sample, is_whole_numbers) || !is_text(names[0])) return {};
  if (filled_width(names) >= filled_width(shape.first_rows[0])) return {};
  return filled_width(names);
}

}  // namespace

void split_row(std::string_view line, Dialect dialect, std::vector<std::string_view>& cells) {
  split_cells(line, dialect.separator, cells);
  if (dialect.separator != dialect.decimal_mark || line.find_first_not_of("0123456789,+-eE ") != std::string::npos)
    return;
  const std::size_t pairs = cells.size() / 2;
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    const std::string_view whole = cells[2 * pair], decimals = cells[2 * pair + 1];
    cells[pair] = {whole.data(), decimals.data() + decimals.size()};
  }
  cells.resize(pairs);
}

bool is_filler(std::string_view line) {
  if (!line.empty() && line[0] >= '0' && line[0] <= '9') return false;
  if (line.find_first_not_of(" \t,;|\"-=") == std::string::npos) return true;
  line = trim(line);
  if (line.starts_with('#')) return !is_missing(line.substr(0, line.find_first_of(",;\t")));
  const bool is_semicolon_remark = line.starts_with("; ") && line.find(';', 1) == std::string::npos;
  return is_semicolon_remark || line.starts_with('%') || line.starts_with("//") || line.starts_with("```");
}

TableShape find_table_shape(std::span<const std::string_view> lines, const TableOptions& options,
                            const std::string& origin) {
  const std::vector<std::string_view> sample = sample_of(lines);
  const char separator = options.separator ? *options.separator : find_separator(sample);
  if (std::ranges::any_of(sample, [&](auto line) { return cells_of(line, separator).size() > kMaxColumns; })) {
    throw InputError("{} has more than {} columns, the limit; it should have one record a line", origin, kMaxColumns);
  }
  const char mark = options.decimal_mark ? *options.decimal_mark : find_decimal_mark(sample, separator, origin);
  TableShape shape = shape_in(lines, sample, {separator, mark});
  const bool is_unsettled = separator == ',' && !options.decimal_mark;
  if (const auto names = is_unsettled ? count_of_too_few_names(shape, sample) : std::nullopt) {
    const std::size_t cells = filled_width(shape.first_rows[0]);
    if (cells == 2 * *names && is_all_digit_pairs(sample)) {
      shape = shape_in(lines, sample, {',', ','});
    } else if (*names > 1) {
      throw InputError(
          "{}, line {}: {} numbers stand under {} names, as if commas marked both columns and decimals; export with a "
          "decimal point or another separator, or give --decimal point if all are whole numbers",
          origin, shape.first_data_line + 1, cells, *names);
    }
  }
  shape.headings = find_headings(shape);
  return shape;
}

}  // namespace flipwatt::text
