#include "daq/files/table_rows.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::daq {
namespace {

constexpr std::uint64_t kMostRowsAtOneTime = 100'000;

/// How many characters follow the decimal mark; -1 without one.
std::ptrdiff_t decimals_of(std::string_view cell, char mark) {
  const std::size_t at = cell.find(mark);
  return at == std::string_view::npos ? -1 : std::ssize(cell) - static_cast<std::ptrdiff_t>(at) - 1;
}

text::Dimension dimension_of(Unit unit) {
  return unit == Unit::kAmpere ? text::Dimension::kCurrent
         : unit == Unit::kWatt ? text::Dimension::kPower
                               : text::Dimension::kVoltage;
}

}  // namespace

TableRows::TableRows(text::TableReader table, const TableLayout& layout)
    : table_(std::move(table)),
      layout_(layout),
      dialect_(table_.shape().dialect),
      is_wanted_(table_.shape().has_values.size()) {
  for (const ChannelColumn& column : layout.channels) is_wanted_[column.index] = 1;
  if (layout.time) {
    is_wanted_[layout.time->index] = 1;
    time_slot_ = std::count(is_wanted_.data(), &is_wanted_[layout.time->index], 1);
  }
  numbers_.resize(layout.channels.size() + 1);
  const std::vector<text::Row>& preamble = table_.shape().preamble;
  width_ = std::max(is_wanted_.size(), preamble.empty() ? 0 : preamble.back().size());
}

bool TableRows::read(Block& block) {
  while (block.channels[0].empty()) {
    const std::string_view lines = table_.lines().next_block();
    if (lines.empty()) return false;
    const std::size_t open_line =
        table_.lines().ended_mid_line() ? lines.rfind('\n', lines.size() - 2) + 1 : lines.size();
    read_lines(lines.substr(0, open_line), block);
    is_last_line_open_ = open_line < lines.size();
    read_lines(lines.substr(open_line), block);
  }
  for (std::size_t index = 0; index < layout_.channels.size(); ++index) {
    const double code_size = layout_.channels[index].code_size;
    if (code_size == 1) continue;
    for (float& value : block.channels[index]) value = static_cast<float>(value * code_size);
  }
  return true;
}

void TableRows::read_lines(std::string_view lines, Block& block) {
  const char* const end = lines.data() + lines.size();
  const bool is_plain = dialect_.separator != dialect_.decimal_mark && !is_last_line_open_;
  const double factor = layout_.time ? layout_.time->factor : 0;
  // A double cannot hold a time since 1970 to the nanosecond; and the first row sets the origin.
  const auto can_hurry = [&] { return is_plain && (!layout_.time || (origin_ && std::abs(*origin_) * factor < 1e5)); };
  bool is_fast = can_hurry();
  auto origin = static_cast<double>(origin_.value_or(0));
  for (const char* at = lines.data(); at != end;) {
    table_.lines().count_lines(1);
    if (const char* next = is_fast ? text::scan_numbers(at, end, dialect_, is_wanted_, numbers_.data()) : nullptr) {
      if (layout_.time) add_time((numbers_[time_slot_] - origin) * factor, block);
      std::size_t slot = 0;
      for (std::vector<float>& values : block.channels) {
        slot += slot == time_slot_;
        values.push_back(static_cast<float>(numbers_[slot++]));
      }
      at = next;
      continue;
    }
    const char* const line_end = std::find(at, end, '\n');
    read_unusual_row({at, line_end}, block);
    at = line_end + 1;
    is_fast = can_hurry();
    origin = static_cast<double>(origin_.value_or(0));
  }
}

inline void TableRows::add_time(double time, Block& block) {
  if (const TableHints& hints = layout_.hints; hints.segment_rows > 0) {
    const std::uint64_t segment = rows_++ / hints.segment_rows;
    if (segment < hints.segment_starts.size()) time += hints.segment_starts[segment] - hints.segment_starts[0];
  }
  if (time > last_time_) {
    rows_at_last_time_ = 0;
    last_time_ = time;
  } else if (time < last_time_ - layout_.hints.time_slack || ++rows_at_last_time_ > kMostRowsAtOneTime) {
    refuse_time(time);
  }
  block.times.push_back(last_time_);
}

void TableRows::refuse_time(double time) const {
  if (time >= last_time_)
    table_.fail(fmt::format("the time has stood still for {} rows; give --rate", kMostRowsAtOneTime));
  table_.fail(
      fmt::format("the time goes back by {}; keep one recording in a file, sorted by time, or give --rate to "
                  "ignore the time column",
                  format_si(last_time_ - time, "s")));
}

/// A last line without an end is whole unless it lacks cells, or digits that every other row has.
bool TableRows::is_cut_off() const {
  const std::size_t last = std::max(layout_.channels.back().index, layout_.time ? layout_.time->index : 0);
  if (cells_.size() > last + 1) return false;
  if (cell(last).empty() || cell(last).starts_with('"') || cell(last).find_last_of("+-eE.,") == cell(last).size() - 1)
    return true;
  const char mark = dialect_.decimal_mark;
  const std::vector<text::Row>& rows = table_.shape().first_rows;
  const auto has_more_digits = [&](const text::Row& row) {
    if (last >= row.size()) return false;
    const bool is_fixed = last < rows[0].size() && decimals_of(row[last], mark) == decimals_of(rows[0][last], mark);
    const std::ptrdiff_t decimals = decimals_of(row[last], mark);
    return is_fixed &&
           (decimals < 0 ? row[last].size() > cell(last).size() + 1 : decimals > decimals_of(cell(last), mark));
  };
  return rows.size() > 3 && std::all_of(rows.begin(), rows.end() - 1, has_more_digits);
}

/// In the column's unit.
std::optional<long double> TableRows::parse_time(std::string_view cell) {
  if (const auto number = text::parse_long_number(cell, dialect_.decimal_mark)) return number;
  if (const auto clock_time = text::parse_clock_time(cell)) {
    if (last_clock_time_ < 86400 && *clock_time < last_clock_time_ - 43200) ++days_passed_;
    last_clock_time_ = *clock_time;
    return (*clock_time + days_passed_ * 86400) / layout_.time->factor;
  }
  const auto amount = text::parse_amount(cell, dialect_.decimal_mark);
  if (!amount || amount->dimension != text::Dimension::kTime) return {};
  return amount->value / layout_.time->factor;
}

std::optional<float> TableRows::parse_value(const ChannelColumn& column) const {
  const std::string_view text = cell(column.index);
  if (const auto number = text::parse_number(text, dialect_.decimal_mark)) {
    // SCPI instruments write 9.91e37 for no value, and 9.9e37 for one over the range.
    if (*number == 9.91e37) return NAN;
    return std::abs(*number) < 1e30 ? static_cast<float>(*number) : *number < 0 ? -INFINITY : INFINITY;
  }
  // X is a logic level that is not known, as when it changed within the sample.
  if (text::is_missing(text) || (column.channel.unit == Unit::kLogic && text == "X")) return NAN;
  if (const int sign = text::over_range_sign(text)) return static_cast<float>(sign) * INFINITY;
  const auto amount = text::parse_amount(text, dialect_.decimal_mark);
  if (!amount || amount->dimension != dimension_of(column.channel.unit)) return {};
  return static_cast<float>(amount->value / column.factor);
}

void TableRows::read_unusual_row(std::string_view line, Block& block) {
  if (text::is_filler(line)) return;
  text::split_row(line, dialect_, cells_);
  if (is_last_line_open_ && is_cut_off()) {
    was_cut_off_ = true;
    return;
  }
  const std::size_t line_number = table_.lines().line_number();
  const std::string_view time_cell = layout_.time ? cell(layout_.time->index) : "";
  const auto time = layout_.time ? parse_time(time_cell) : std::nullopt;
  const ChannelColumn* spoiled = nullptr;
  bool has_number = time.has_value();
  for (std::size_t index = 0; index < layout_.channels.size(); ++index) {
    const auto value = parse_value(layout_.channels[index]);
    if (!value && !spoiled) spoiled = &layout_.channels[index];
    has_number |= value && !std::isnan(*value);
    numbers_[index] = value.value_or(NAN);
  }
  // Text with no number is a remark or a repeated header, and a row with no time cannot be placed.
  if ((!has_number && (spoiled || layout_.time)) || (layout_.time && text::is_missing(time_cell)))
    return skipped_.add(line_number);
  if (layout_.time && !time)
    table_.fail(fmt::format("the time is '{}', not a number; correct or remove the line", excerpt(time_cell)));
  if (spoiled) {
    table_.fail(fmt::format("'{}' in {} is not a number in {} with '{}' for decimals; correct it, or empty the cell",
                            excerpt(cell(spoiled->index)), excerpt(spoiled->channel.name),
                            symbol(spoiled->channel.unit), dialect_.decimal_mark));
  }
  if (text::parse_number(cell(width_), dialect_.decimal_mark)) {
    table_.fail(fmt::format(
        "the line has more numbers than the table's {} columns; check its separators and decimal marks", width_));
  }
  if (time && !origin_) origin_ = time;
  if (time) add_time(static_cast<double>((*time - *origin_) * layout_.time->factor), block);
  for (std::size_t index = 0; index < layout_.channels.size(); ++index) {
    if (!std::isfinite(numbers_[index])) (std::isnan(numbers_[index]) ? missing_ : over_range_).add(line_number);
    block.channels[index].push_back(static_cast<float>(numbers_[index]));
  }
}

Warnings TableRows::warnings() const {
  const std::string origin = table_.lines().path().string();
  Warnings warnings;
  const auto report = [&](const Tally& tally, const char* code, std::string_view what, std::string_view outcome) {
    if (tally.count == 0) return;
    warnings.push_back({code, fmt::format("{} has {}: {}, the first on line {}. {}", origin, what, tally.count,
                                          tally.first_line, outcome)});
  };
  report(skipped_, "lines_skipped", "lines with no sample or no time", "They were left out.");
  report(missing_, "values_missing", "cells with no value", "They stay gaps in every figure.");
  report(over_range_, "over_range", "values marked as over the range",
         "They are left out, so power reads low; record with a wider range.");
  if (was_cut_off_)
    warnings.push_back({"file_cut_off", fmt::format("The last line of {} is cut off and was left out.", origin)});
  return warnings;
}

}  // namespace flipwatt::daq
