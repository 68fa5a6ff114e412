#include "formats/table/layout.h"

#include <algorithm>

namespace flipwatt::formats {

bool TimeColumns::uses(std::size_t column) const {
  return column == main.index || std::ranges::count(more, column, &TimePart::index) > 0 ||
         std::ranges::count(date, column) > 0;
}

const Column* TableLayout::sensor_column() const {
  const auto found = std::ranges::find(columns, Role::kSensor, &Column::role);
  return found != columns.end() ? &*found : nullptr;
}

std::vector<std::string> TableLayout::sensors() const {
  std::vector<std::string> names;
  for (const Column& column : columns) {
    if (!column.sensor.empty() && std::ranges::count(names, column.sensor) == 0) names.push_back(column.sensor);
  }
  return names;
}

std::vector<Channel> TableLayout::channels() const {
  std::vector<Channel> found;
  for (const Column& column : columns) {
    if (column.channel) found.push_back({.name = column.heading.name, .unit = column.channel_unit().value()});
  }
  return found;
}

std::size_t TableLayout::width() const {
  std::size_t last = std::max(only_rows ? only_rows->index : 0, time ? time->main.index : 0);
  for (const Column& column : columns) {
    if (column.role == Role::kOther || column.role == Role::kRowNumber) continue;
    last = std::max({last, column.index, column.unit_column.value_or(0), column.own_time.value_or(TimePart{}).index});
  }
  return last + 1;
}

bool Series::has(ReadAs kind) const { return std::ranges::count(values, kind, &Column::read_as) > 0; }

std::optional<ReadingCheck> check_for(const Column& column, const TableLayout& layout) {
  const Unit unit = column.channel_unit().value();
  // Volts beside a current are a rail's. Others are a shunt's, and may well be -1.
  const bool is_rail =
      unit == Unit::kVolt && std::ranges::count(layout.columns, Unit::kAmpere, &Column::channel_unit) > 0;
  if (!layout.checks_readings || !(is_rail || unit == Unit::kWatt || unit == Unit::kAmpere)) return {};
  return ReadingCheck(unit, column.unit_or_implied().factor);
}

std::vector<Series> series_of(const TableLayout& layout) {
  std::vector<Series> all;
  const Column* const sensors = layout.sensor_column();
  std::size_t next_io_rate = layout.channels().size();
  for (const Column& column : layout.columns) {
    if (!column.channel && column.role != Role::kIoRate) continue;
    Series own{.time = layout.time, .calendar = column.own_time ? std::nullopt : layout.calendar};
    if (own.time && column.own_time) own.time->main = *column.own_time;
    if (sensors != nullptr) own.sensor = {sensors->index, column.sensor};
    auto series = std::ranges::find_if(all, [&](const Series& other) {
      return other.values[0].sensor == column.sensor && (!own.time || other.time->main.index == own.time->main.index);
    });
    if (series == all.end()) series = all.insert(series, std::move(own));
    const auto place =
        std::ranges::upper_bound(series->values, column.index, {}, &Column::index) - series->values.begin();
    series->values.insert(series->values.begin() + place, column);
    series->outputs.insert(series->outputs.begin() + place, column.channel ? *column.channel : next_io_rate++);
  }
  for (Series& series : all) {
    for (const Column& column : layout.columns) {
      const bool applies = column.sensor.empty() || column.sensor == series.values[0].sensor;
      if (column.role == Role::kCaption && !column.text.empty() && applies)
        series.captions.push_back({column.index, column.text});
    }
  }
  return all;
}

}  // namespace flipwatt::formats
