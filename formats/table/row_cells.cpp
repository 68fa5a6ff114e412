#include "formats/table/row_cells.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/error.h"
#include "core/strings.h"
#include "formats/recordings/column_names.h"
#include "formats/recordings/reading_check.h"

namespace flipwatt::formats {
namespace {

constexpr std::string_view kRemarkWords =
    "total* sum summe gesamt* mean average avg min max minimum maximum mark* start* begin* stop* end phase";

/// How many characters follow the decimal mark; -1 without one.
std::ptrdiff_t decimals_of(std::string_view cell, char mark) {
  const std::size_t at = cell.find(mark);
  return at == std::string_view::npos ? -1 : std::ssize(cell) - static_cast<std::ptrdiff_t>(at) - 1;
}

/// The fewest cells that a tenth of the first rows have, up to the last column with values.
std::size_t least_width_of(const text::TableShape& shape) {
  std::map<std::size_t, std::size_t> rows_by_width;
  for (const text::Row& row : shape.first_rows) {
    const auto is_number = [&](const std::string& cell) { return !text::is_text(cell); };
    // Marker lines do not count.
    if (row.size() >= shape.has_values.size() || std::ranges::all_of(row, is_number)) ++rows_by_width[row.size()];
  }
  const std::size_t filled = text::width_of_values(shape.has_values);
  for (const auto& [width, rows] : rows_by_width) {
    if (rows >= 2 && rows * 10 >= shape.first_rows.size()) return std::min(width, filled);
  }
  return filled;
}

}  // namespace

RowCells::RowCells(const text::TableShape& shape, const Series& series)
    : series_(series),
      dialect_(shape.dialect),
      least_width_(least_width_of(shape)),
      most_width_(std::max(shape.has_values.size(), shape.preamble.empty() ? 0 : shape.preamble.back().size())) {}

bool RowCells::has_text(const FixedCell& fixed) const {
  return cell(fixed.index) == fixed.text || text::cell_text(cell(fixed.index)) == fixed.text;
}

bool RowCells::is_cut_off(const text::TableShape& shape, std::span<const text::CellScan> scans) const {
  if (std::ranges::any_of(cells_, [](auto each) { return has_word(each, kRemarkWords); })) return false;
  const std::size_t last = std::max(series_.values.back().index, series_.time ? series_.time->main.index : 0);
  if (cells_.size() > last + 1) return false;
  // The last column may be one that most rows leave empty.
  if (!is_narrow() && cell(last).empty() && last < scans.size() && scans[last].may_be_empty) return false;
  if (cell(last).empty() || cell(last).starts_with('"') || cell(last).find_last_of("+-eE.,") == cell(last).size() - 1)
    return true;
  const char mark = dialect_.decimal_mark;
  const std::vector<text::Row>& rows = shape.first_rows;
  const auto has_more_digits = [&](const text::Row& row) {
    if (last >= row.size()) return false;
    const bool is_fixed = last < rows[0].size() && decimals_of(row[last], mark) == decimals_of(rows[0][last], mark);
    const std::ptrdiff_t decimals = decimals_of(row[last], mark);
    return is_fixed &&
           (decimals < 0 ? row[last].size() > cell(last).size() + 1 : decimals > decimals_of(cell(last), mark));
  };
  return rows.size() > 3 && std::all_of(rows.begin(), rows.end() - 1, has_more_digits);
}

std::optional<double> RowCells::parse_value(const Column& column) const {
  const std::string_view text = cell(column.index);
  if (const auto number = text::parse_number(text, dialect_.decimal_mark)) {
    if (const double marked = without_scpi_marks(*number); !std::isfinite(marked)) return marked;
    if (!column.unit_column || cell(*column.unit_column) == column.heading.unit) return number;
    const auto unit = text::parse_unit(text::cell_text(cell(*column.unit_column)));
    if (!unit || unit->dimension != column.unit_or_implied().dimension) return {};
    return *number * unit->factor / column.unit_or_implied().factor;
  }
  // X is a logic level that is not known, as when it changed within the sample.
  if (text::is_missing(text) || (column.role == Role::kLogic && text == "X") || column.role == Role::kIoRate)
    return NAN;
  if (is_named(text, "error err fail failed invalid")) return NAN;
  if (const int sign = text::over_range_sign(text)) return sign < 0 ? -INFINITY : INFINITY;
  const auto amount = text::parse_amount(text, dialect_.decimal_mark);
  if (!amount || amount->dimension != column.unit_or_implied().dimension) return {};
  return amount->value / column.unit_or_implied().factor;
}

bool RowCells::is_remark(const text::TableShape& shape, bool has_time, bool has_value, const Column* spoiled) const {
  if (!std::ranges::all_of(series_.captions, [&](const FixedCell& caption) { return has_text(caption); })) return true;
  const auto says_so = [&](std::size_t column) {
    return text::is_text(cell(column)) && has_word(cell(column), kRemarkWords);
  };
  if (shape.has_values[0] && says_so(0)) return true;
  if (series_.time && !has_time) {
    const std::size_t time_index = series_.time->main.index;
    const bool has_digits = cell(time_index).find_first_of("0123456789") != std::string::npos;
    return !has_value || !has_digits || is_narrow() || spoiled != nullptr || says_so(time_index);
  }
  if (is_narrow() && std::ranges::any_of(cells_, text::is_text)) return true;
  if (spoiled == nullptr) return false;
  const bool is_all_text = !has_value && (!series_.time || series_.values.size() > 1 || !dialect_.is_plain());
  return is_all_text || cells_.size() > most_width_ || says_so(spoiled->index);
}

void RowCells::check(const text::TableReader& table, bool has_time, const Column* spoiled) const {
  if (series_.time && !has_time)
    table.fail(fmt::format("the time is '{}', not a number; correct or remove the line",
                           excerpt(cell(series_.time->main.index))));
  if (spoiled && spoiled->unit_column && text::is_value(cell(spoiled->index))) {
    table.fail(fmt::format("the unit of {} changes from {} to '{}'; keep one kind of reading in a file",
                           excerpt(spoiled->heading.name), spoiled->heading.unit,
                           excerpt(cell(*spoiled->unit_column))));
  }
  if (spoiled) {
    table.fail(
        fmt::format("'{}' in {} is not a number in its unit with '{}' for decimals; correct it, or empty the cell",
                    excerpt(cell(spoiled->index)), excerpt(spoiled->heading.name), dialect_.decimal_mark));
  }
  if (!dialect_.names_values && text::parse_number(cell(most_width_), dialect_.decimal_mark)) {
    table.fail(fmt::format(
        "the line has more numbers than the table's {} columns; check its separators, or give --decimal comma "
        "if commas mark decimals too",
        most_width_));
  }
}

}  // namespace flipwatt::formats
