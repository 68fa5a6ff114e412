#include "formats/table/guess.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "core/warnings/files.h"
#include "formats/recordings/column_names.h"
#include "formats/table/energy_columns.h"
#include "formats/table/row_clock.h"
#include "formats/table/sensors.h"
#include "formats/table/time_columns.h"

namespace flipwatt::formats {
namespace {

/// Names that stand over more or fewer cells could belong to any of them.
void check_header_width(const text::TableShape& shape, const std::string& origin) {
  const text::Row& header = shape.header;
  const auto is_signal = [](const std::string& cell) {
    const text::Heading heading = text::parse_heading(cell);
    return (role_in_name(heading.name) != Role::kUnknown || parse_channel_unit(heading.unit)) &&
           !has_word(cell, "unit* scale");
  };
  if (text::filled_width(header) < 2 || std::ranges::none_of(header, is_signal) ||
      std::ranges::any_of(header, text::is_value))
    return;
  const auto is_remark = [](const std::string& cell) {
    return cell.empty() || has_word(cell, "note* comment* remark* annotation* mark* label* event* status flag* error*");
  };
  const std::size_t cells = shape.has_values.size();
  const bool is_longer = header.size() > cells &&
                         !std::all_of(header.begin() + static_cast<std::ptrdiff_t>(cells), header.end(), is_remark);
  const bool is_shorter = header.size() < cells && std::find(shape.has_values.begin() + std::ssize(header),
                                                             shape.has_values.end(), true) != shape.has_values.end();
  if (!is_longer && !is_shorter) return;
  throw InputError(
      "{}, line {}: the header has {} names and the rows have {} cells, so it is open which name goes with which; name "
      "the cells in order with --columns, as in --columns time_s,current_mA,-{}",
      origin, shape.first_data_line + 1, text::filled_width(header), cells,
      is_shorter && shape.dialect.separator == ',' ? ", or give --decimal comma if commas mark decimals too" : "");
}

/// A logger's pauses do not depend on what it reads. A log of changes is silent just while the load rests: no value
/// repeats, and each of several long steps follows one of the lowest values.
bool shows_only_changes(const SampledColumn& column, std::span<const double> times) {
  constexpr double kLongOverUsual = 10, kLowestShare = 0.2;
  const std::vector<double>& values = column.numbers;
  if (values.size() != times.size() || values.size() < 10 || std::ranges::adjacent_find(values) != values.end() ||
      std::ranges::any_of(times, [](double time) { return std::isnan(time); }))
    return false;
  std::vector<double> steps;
  for (std::size_t row = 1; row < times.size(); ++row) steps.push_back(times[row] - times[row - 1]);
  const double usual = median(steps);
  std::size_t long_steps = 0;
  for (std::size_t row = 0; row < steps.size(); ++row) {
    if (!(usual > 0 && steps[row] > kLongOverUsual * usual)) continue;
    const auto lower = std::ranges::count_if(values, [&](double value) { return value < values[row]; });
    if (static_cast<double>(lower) > kLowestShare * static_cast<double>(values.size())) return false;
    ++long_steps;
  }
  return long_steps >= 3;
}

class LayoutGuesser {
 public:
  LayoutGuesser(LayoutDraft& draft, const FileOptions& options, const Path& path)
      : draft_(draft), layout_(draft.layout), options_(options), path_(path), origin_(path.string()) {}

  Warnings guess() {
    if (options_.column_names.empty() && layout_.format == "csv") check_header_width(draft_.shape, origin_);
    std::vector<text::Row> rows = draft_.shape.first_rows;
    std::vector<SampledColumn> columns = sample_columns(draft_, rows, options_);
    layout_.is_newest_first = is_newest_first(columns);
    if (layout_.is_newest_first) {
      std::ranges::reverse(rows);
      columns = sample_columns(draft_, rows, options_);
    }
    std::vector<SensorRows> sensors = sensors_in_turn(columns, rows);
    if (sensors.empty()) {
      sensors = sensors_in_blocks(columns, layout_, path_);
      layout_.has_sensors_in_blocks = !sensors.empty();
    }
    if (sensors.empty()) {
      add_columns(std::move(columns), rows);
    } else {
      add_sensors(columns[sensors[0].cell.index], sensors);
    }
    return std::move(warnings_);
  }

 private:
  void add_sensors(Column names, const std::vector<SensorRows>& sensors) {
    names.set_role(
        Role::kSensor, Basis::kInferred,
        fmt::format("its {} values come {}", sensors.size(), layout_.has_sensors_in_blocks ? "in blocks" : "in turn"));
    names.unit.reset();
    layout_.columns.push_back(std::move(names));
    for (const SensorRows& sensor : sensors) add_columns(sample_columns(draft_, sensor, options_), sensor.rows);
  }

  /// The first rows that are added settle the time, and the columns that all sensors share.
  void add_columns(std::vector<SampledColumn> columns, std::span<const text::Row> rows) {
    const bool is_first = !std::exchange(has_time_, true);
    if (is_first) guess_time(layout_, columns, rows, options_, origin_, warnings_);
    const char mark = layout_.dialect.decimal_mark;
    const std::vector<double> times =
        layout_.time ? RowClock(*layout_.time, mark, rows).read_all(rows) : std::vector<double>();
    if (guess_energy(columns, times, mark) == Stamps::kEnd) layout_.stamps = Stamps::kEnd;
    if (layout_.time && is_first) guess_rows(columns, times);
    for (SampledColumn& column : columns) {
      const bool is_time = layout_.time && layout_.time->uses(column.index);
      const bool holds_something =
          column.has_values || column.has_text || column.has_dates || !column.heading.text.empty();
      if (column.role == Role::kSensor || !holds_something || (!is_first && (column.sensor.empty() || is_time)))
        continue;
      if (column.role == Role::kIoRate && !is_first)
        column.set_role(Role::kOther, Basis::kInferred, "it is another sensor's");
      if (column.role == Role::kLabel &&
          has_word(column.heading.text, "marker* annotation* event* note* comment* remark*")) {
        column.read_as = ReadAs::kMarkers;
        column.text = column.sole_text();
      }
      if (is_time) column.sensor.clear();
      if (column.channel_unit()) warn_of_doubts(column, times);
      layout_.columns.push_back(column);
    }
  }

  void guess_rows(std::span<const SampledColumn> columns, std::span<const double> times) {
    if (has_word(columns[layout_.time->main.index].heading.text, "changed")) layout_.rows = Rows::kOnChange;
    const auto is_channel = [](const Column& column) { return column.channel_unit().has_value(); };
    if (options_.rows || layout_.rows == Rows::kOnChange || std::ranges::count_if(columns, is_channel) != 1 ||
        !shows_only_changes(*std::ranges::find_if(columns, is_channel), times))
      return;
    layout_.rows = Rows::kOnChange;
    warnings_.push_back(
        {warning::kRowsOnChange,
         fmt::format("{} seems to have a row only when the value changes, so each value holds until the "
                     "next. If its logger paused instead, give --rows regular.",
                     origin_)});
  }

  void warn_of_doubts(const SampledColumn& column, std::span<const double> times) {
    const std::string name = excerpt(column.heading.name.empty() ? column.title() : column.heading.name);
    if (column.read_as == ReadAs::kStepEnergy) {
      warnings_.push_back(
          {warning::kUnitAssumed,
           fmt::format("In {}, '{}' does not count up, so each value was taken to be the energy since the row before.",
                       origin_, name)});
    }
    const auto count =
        column.role == Role::kLogic || column.own_time ? std::nullopt : count_unnamed_sensors(column, times);
    if (!count || has_warning(warnings_, warning::kUnnamedSensors)) return;
    warnings_.push_back(
        {warning::kUnnamedSensors,
         fmt::format("In {}, '{}' has {} rows for each time, at different levels, as if sensors were logged in turn. "
                     "They were read as one signal, so the figures are their mean and not their sum. If they are "
                     "sensors, add a column that names each row's.",
                     origin_, name, *count)});
  }

  const LayoutDraft& draft_;
  TableLayout& layout_;
  const FileOptions& options_;
  const Path& path_;
  std::string origin_;
  Warnings warnings_;
  bool has_time_ = false;
};

}  // namespace

Warnings guess_layout(LayoutDraft& draft, const FileOptions& options, const Path& path) {
  return LayoutGuesser(draft, options, path).guess();
}

}  // namespace flipwatt::formats
