#include "daq/pipe/line_values.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flipwatt::daq {

LineValues::LineValues(formats::TableLayout layout, const text::TableShape& shape, std::optional<double> rate)
    : layout_(std::move(layout)), rate_(rate) {
  if (rate_) layout_.time.reset();
  if (layout_.time) clock_.emplace(*layout_.time, layout_.dialect.decimal_mark, shape.first_rows);
  for (formats::Column& column : layout_.columns) {
    column.own_time.reset();
    if (column.role == formats::Role::kIoRate) column.role = formats::Role::kOther;
    if (!column.channel) continue;
    const double factor = column.unit_or_implied().factor * column.scale;
    lanes_.push_back({factor, formats::EnergyCounter(factor), formats::check_for(column, layout_)});
  }
  for (formats::Series& series : series_of(layout_)) sensors_.emplace_back(shape, std::move(series));
  samples_.channels.resize(lanes_.size());
}

const LineSamples& LineValues::read(std::span<const std::string_view> lines, HostTime arrived) {
  samples_.times.clear();
  for (std::vector<float>& values : samples_.channels) values.clear();
  for (const std::string_view line : lines) {
    if (text::is_filler(line)) continue;
    const auto sensor = std::ranges::find_if(sensors_, [&](Sensor& each) { return take_line(line, each, arrived); });
    if (sensor != sensors_.begin()) continue;
    for (std::size_t channel = 0; channel < lanes_.size(); ++channel)
      samples_.channels[channel].push_back(lanes_[channel].latest);
    ++lines_taken_;
  }
  for (std::size_t channel = 0; channel < lanes_.size(); ++channel) {
    std::vector<float>& values = samples_.channels[channel];
    if (layout_.no_reading) std::ranges::replace(values, static_cast<float>(*layout_.no_reading), NAN);
    if (lanes_[channel].check) lanes_[channel].check->check(values);
    for (float& value : values) value = static_cast<float>(value * lanes_[channel].factor);
  }
  return samples_;
}

bool LineValues::take_line(std::string_view line, Sensor& sensor, HostTime arrived) {
  formats::RowCells& cells = sensor.cells;
  const formats::Series& series = sensor.series;
  cells.split(line);
  const auto has_text = [&](const formats::FixedCell& fixed) { return cells.has_text(fixed); };
  const auto value_of = [&](const formats::Column& column) {
    return column.index < cells.all().size() ? cells.parse_value(column) : std::nullopt;
  };
  if ((layout_.only_rows && !has_text(*layout_.only_rows)) || (series.sensor && !has_text(*series.sensor)) ||
      !std::ranges::all_of(series.captions, has_text) ||
      std::ranges::none_of(series.values, [&](const formats::Column& column) { return value_of(column).has_value(); }))
    return false;
  const double time = clock_ ? time_of(cells) : rate_ ? lines_taken_ / *rate_ : to_seconds(arrived.time_since_epoch());
  const double step = time - sensor.last_time.value_or(NAN);
  // A counter that is read twice at one time has the second rise in its next step.
  if (step == 0 && series.has(formats::ReadAs::kCounter)) return false;
  sensor.last_time = time;
  for (const formats::Column& column : series.values) {
    Lane& lane = lanes_[*column.channel];
    double value = value_of(column).value_or(NAN);
    if (column.read_as == formats::ReadAs::kCounter) value = lane.counter.rate_until(time, value);
    if (column.read_as == formats::ReadAs::kStepEnergy) value = step > 0 ? value / step : NAN;
    lane.latest = static_cast<float>(value);
  }
  if (clock_ && &sensor == &sensors_.front()) samples_.times.push_back(time);
  return true;
}

double LineValues::time_of(const formats::RowCells& cells) {
  const auto reading = clock_->read(cells.all());
  if (!reading) return NAN;
  const double last = std::exchange(last_reading_, reading).value_or(*reading);
  if (*reading < last) wrapped_ += clock_->range_of_wrap(last, *reading, longest_step_).value_or(0);
  longest_step_ = std::max(longest_step_, *reading - last);
  return *reading + wrapped_;
}

}  // namespace flipwatt::daq
