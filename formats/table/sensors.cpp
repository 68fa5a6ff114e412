#include "formats/table/sensors.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "formats/recordings/column_names.h"
#include "formats/text/date_time.h"
#include "formats/text/line_reader.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kMostSensors = 64, kRowsOfEachSensor = 200;
constexpr std::string_view kSensorWords =
    "rail sensor channel ch device dev gpu socket domain zone package node host hostname meter entity address addr "
    "name id index port outlet field metric series topic";
/// Longer rounds are more likely one signal under a coarse clock.
constexpr std::size_t kMostUnnamedSensors = 8;
/// Fewer could keep two places apart by chance.
constexpr std::size_t kLeastRounds = 10;
/// Of the mean step. The readings of one round follow each other more closely than this.
constexpr double kLongestStepInRound = 0.25;

std::vector<std::size_t> starts_of_rounds(std::span<const double> times) {
  const double mean_step = (times.back() - times.front()) / static_cast<double>(times.size());
  std::vector<std::size_t> starts;
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] - times[row - 1] > kLongestStepInRound * mean_step) starts.push_back(row);
  }
  return starts;
}

/// Whether most rows repeat the one that stands a fixed number of rows before them.
bool runs_in_cycles(const std::vector<std::string>& cells) {
  for (std::size_t period = 2; period <= kMostSensors && 2 * period <= cells.size(); ++period) {
    std::size_t repeats = 0;
    for (std::size_t row = period; row < cells.size(); ++row) repeats += cells[row] == cells[row - period];
    if (repeats * 10 >= (cells.size() - period) * 9) return true;
  }
  return false;
}

std::size_t changes_of(const std::vector<std::string>& cells) {
  std::size_t changes = 0;
  for (std::size_t row = 1; row < cells.size(); ++row) changes += cells[row] != cells[row - 1];
  return changes;
}

/// Whether a column of numbers could number sensors. A signal's name is like "CH1", or has a unit or a quantity.
bool could_number_sensors(const SampledColumn& column) {
  if (column.heading.text.find_first_of("0123456789") != std::string::npos) return false;
  if (has_word(column.heading.text, kSensorWords))
    return column.heading.unit.empty() && role_in_name(column.heading.name) == Role::kUnknown;
  return (column.is_whole && (column.role == Role::kUnknown || column.role == Role::kRowNumber)) ||
         (column.unit_in_cells && column.role == Role::kOther);
}

const SampledColumn* find_column_in_turn(std::span<const SampledColumn> columns) {
  const auto time = std::ranges::find(columns, Role::kTime, &Column::role);
  const bool has_ties = time != columns.end() && changes_of(time->cells) * 10 < time->cells.size() * 6;
  const SampledColumn* best = nullptr;
  std::size_t best_count = 1;
  for (const SampledColumn& column : columns) {
    const std::size_t rows = column.cells.size(), count = std::set(column.cells.begin(), column.cells.end()).size();
    if (column.is_left_out || column.role == Role::kTime || count <= best_count || count > kMostSensors ||
        count == rows || changes_of(column.cells) * 10 < rows * 3 ||
        static_cast<std::size_t>(std::ranges::count(column.cells, "")) * 10 > rows)
      continue;
    const bool has_name = has_word(column.heading.text, kSensorWords), is_cyclic = runs_in_cycles(column.cells);
    const bool is_number = could_number_sensors(column) && is_cyclic && (has_ties || has_name) &&
                           std::ranges::count_if(columns, &SampledColumn::has_values) > 2;
    const bool is_name = is_cyclic || (has_name && (has_ties || count * 4 <= rows));
    if (column.has_values ? is_number : is_name) {
      best = &column;
      best_count = count;
    }
  }
  return best;
}

/// Null where the row is of one sensor too many.
SensorRows* rows_of_sensor(std::vector<SensorRows>& sensors, const SampledColumn& column, const std::string& name) {
  const auto found = std::ranges::find(sensors, name, [](const SensorRows& sensor) { return sensor.cell.text; });
  if (found != sensors.end()) return &*found;
  if (sensors.size() == kMostSensors) return nullptr;
  const bool is_number = column.has_values && !column.unit_in_cells;
  const std::string kind = column.heading.name.empty() ? "sensor" : column.heading.name;
  return &sensors.emplace_back(SensorRows{{column.index, name}, is_number ? kind + name : name});
}

/// The column that shows best which way the time goes.
const SampledColumn* plainest_time(std::span<const SampledColumn> columns) {
  const auto rank = [](const SampledColumn& column) {
    return column.role != Role::kTime ? 0 : column.has_clock_times ? 3 : !column.numbers.empty() ? 2 : 1;
  };
  const SampledColumn& best = *std::ranges::max_element(columns, {}, rank);
  return rank(best) > 0 ? &best : nullptr;
}

/// Good enough to tell an order: a date that could be read in two ways is passed over. NaN for no time.
double rough_time(std::string_view cell) {
  for (const char mark : {'.', ','}) {
    if (const auto number = text::parse_number(cell, mark)) return *number;
  }
  const auto time = text::parse_date_time(cell);
  return !time ? NAN : to_seconds(time->of_day) + (time->is_order_plain ? time->days[0].value_or(0) * 86400.0 : 0);
}

std::vector<SensorRows> read_blocks(const SampledColumn& names, const SampledColumn& time, const TableLayout& layout,
                                    const Path& path) {
  std::vector<SensorRows> sensors;
  text::LineReader lines(path);
  std::vector<std::string_view> cells;
  std::string last_time, last_name;
  SensorRows* sensor = nullptr;
  bool starts_again = false;
  for (std::size_t above = 0; const auto line = lines.next();) {
    if (text::is_filler(*line) || above++ < layout.lines_above) continue;
    text::split_row(*line, layout.dialect, cells);
    if (cells.size() <= std::max(names.index, time.index) || cells[names.index].empty()) continue;
    if (cells[names.index] != last_name) {
      if (std::isnan(rough_time(cells[time.index]))) continue;
      const double step = rough_time(cells[time.index]) - rough_time(last_time);
      starts_again |= layout.is_newest_first ? step > 0 : step < 0;
      last_name = cells[names.index];
      sensor = rows_of_sensor(sensors, names, text::cell_text(last_name));
      if (sensor == nullptr) break;
    }
    last_time = cells[time.index];
    if (sensor->rows.size() == kRowsOfEachSensor) continue;
    std::ranges::transform(cells, std::back_inserter(sensor->rows.emplace_back()), text::cell_text);
  }
  if (!starts_again) sensors.clear();
  return sensors;
}

}  // namespace

std::vector<SensorRows> sensors_in_turn(std::span<const SampledColumn> columns, std::span<const text::Row> rows) {
  std::vector<SensorRows> sensors;
  const SampledColumn* const names = find_column_in_turn(columns);
  for (std::size_t row = 0; names != nullptr && row < rows.size(); ++row) {
    const std::string& name = names->cells[row];
    // A marker line has no sensor's name.
    if (!name.empty() && (rows.size() < 20 || std::ranges::count(names->cells, name) > 1))
      rows_of_sensor(sensors, *names, name)->rows.push_back(rows[row]);
  }
  return sensors;
}

std::vector<SensorRows> sensors_in_blocks(std::span<const SampledColumn> columns, const TableLayout& layout,
                                          const Path& path) {
  const SampledColumn* const time = plainest_time(columns);
  std::error_code ignored;
  if (time == nullptr || !std::filesystem::is_regular_file(path, ignored)) return {};
  for (const SampledColumn& column : columns) {
    const bool could_name = has_word(column.heading.text, kSensorWords) && !column.is_left_out && &column != time &&
                            (!column.has_values || could_number_sensors(column));
    if (!could_name || changes_of(column.cells) * 10 >= column.cells.size() * 3) continue;
    std::vector<SensorRows> sensors = read_blocks(column, *time, layout, path);
    for (SensorRows& sensor : sensors) {
      if (layout.is_newest_first) std::ranges::reverse(sensor.rows);
    }
    if (!sensors.empty()) return sensors;
  }
  return {};
}

bool is_newest_first(std::span<const SampledColumn> columns) {
  const SampledColumn* const time = plainest_time(columns);
  std::size_t rises = 0, falls = 0;
  for (std::size_t row = 1; time != nullptr && row < time->cells.size(); ++row) {
    const double step = rough_time(time->cells[row]) - rough_time(time->cells[row - 1]);
    rises += step > 0;
    falls += step < 0;
  }
  return falls >= 2 && falls > 5 * rises;
}

std::optional<std::size_t> count_unnamed_sensors(const SampledColumn& column, std::span<const double> times) {
  if (times.empty() || column.numbers.size() != times.size()) return {};
  const std::vector<std::size_t> starts = starts_of_rounds(times);
  if (starts.size() <= kLeastRounds) return {};
  const std::size_t count = starts[1] - starts[0];
  const auto has_other_length = [&](std::size_t start, std::size_t next) { return next - start != count; };
  if (count > kMostUnnamedSensors || std::ranges::adjacent_find(starts, has_other_length) != starts.end()) return {};

  std::vector<double> lowest(count, INFINITY), highest(count, -INFINITY);
  for (std::size_t row = 0; row < times.size(); ++row) {
    lowest[row % count] = std::min(lowest[row % count], column.numbers[row]);
    highest[row % count] = std::max(highest[row % count], column.numbers[row]);
  }
  return std::ranges::max(lowest) > std::ranges::min(highest) ? std::optional(count) : std::nullopt;
}

}  // namespace flipwatt::formats
