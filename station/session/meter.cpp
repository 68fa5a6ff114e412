#include "station/session/meter.h"

#include <fmt/core.h>

#include "core/json.h"
#include "core/warnings/signal.h"

namespace flipwatt::station {
namespace {

constexpr double kLeastSteps = 10, kMostDrop = 0.05;

}  // namespace

void to_json(Json& json, const MeterReading& reading) {
  json = {{"channels", Json::array()},
          {"rails", Json::array()},
          {"power_w", reading.power},
          {"peak_power_w", reading.peak_power}};
  for (const ChannelReading& read : reading.channels) {
    json["channels"].push_back({{"name", read.channel.name},
                                {"unit", symbol(read.channel.unit)},
                                {"mean", read.mean},
                                {"min", read.min},
                                {"max", read.max},
                                {"range_used", read.range_used}});
  }
  for (const RailReading& rail : reading.rails) {
    json["rails"].push_back({{"name", rail.name}, {"voltage_v", rail.voltage}, {"current_a", rail.current}});
  }
}

Meter::Meter(std::optional<calibration::Circuit> circuit) : circuit_(std::move(circuit)) {
  if (circuit_) monitor_.emplace(*circuit_, static_cast<Observer&>(*this));
}

void Meter::begin(const StreamInfo& info) {
  if (monitor_) monitor_->begin(info);
  const std::lock_guard lock(mutex_);
  if (circuit_) wiring_ = calibration::wire(*circuit_, info.channels);
  channels_ = info.channels;
  covers_ = info.covers;
  tallies_.assign(channels_.size(), {});
}

void Meter::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  if (monitor_) monitor_->samples(channel, first, values);
  const std::lock_guard lock(mutex_);
  Tally tally = tallies_[channel];
  for (const double value : values) {
    if (std::isnan(value)) continue;
    tally.min = std::min(tally.min, value);
    tally.max = std::max(tally.max, value);
    if (std::isinf(value)) continue;
    tally.sum += value;
    ++tally.weight;
  }
  tallies_[channel] = tally;
}

void Meter::arrival(Arrival arrival) {
  if (monitor_) monitor_->arrival(arrival);
}

void Meter::on_power(std::span<const PowerPoint> points) {
  const std::lock_guard lock(mutex_);
  for (const PowerPoint& point : points) {
    watts_.sum += (point.mean * point.length).value;
    watts_.weight += to_seconds(point.length);
    watts_.max = std::max(watts_.max, point.max.value);
  }
}

ChannelReading Meter::read_channel(std::size_t index) const {
  const Tally& tally = tallies_[index];
  ChannelReading read{channels_[index]};
  const std::optional<Range>& range = read.channel.range;
  if (tally.weight > 0) read.mean = tally.sum / tally.weight;
  if (std::isfinite(tally.min)) read.min = tally.min;
  if (std::isfinite(tally.max)) read.max = tally.max;
  if (range && read.min && read.max) {
    read.range_used =
        std::max(range->high > 0 ? tally.max / range->high : 0, range->low < 0 ? tally.min / range->low : 0);
  }
  const double margin = read.channel.step.value_or(0) / 2;
  if (!read.min || !read.max || (range && (tally.min <= range->low + margin || tally.max >= range->high - margin))) {
    read.warnings.push_back(
        {warning::kClipped, fmt::format("Channel {} reaches the end of its range. Lower the gain, or choose "
                                        "a wider range.",
                                        read.channel.name)});
  }
  return read;
}

RailReading Meter::read_rail(const calibration::WiredRail& rail, std::vector<ChannelReading>& channels) const {
  std::vector<double> means;
  for (const std::size_t index : wiring_.indices) means.push_back(channels[index].mean.value_or(NAN));
  ChannelReading& sense = channels[wiring_.indices[rail.sense]];
  RailReading read{rail.rail.name.empty() ? sense.channel.name : rail.rail.name};
  const double signal = rail.sense_reading(means), value = rail.sense_scale.apply(signal);
  if (std::isnan(value)) return read;

  const auto warn = [&sense](const WarningKind& code, std::string_view text) {
    sense.warnings.push_back({code, fmt::format("Channel {} {}", sense.channel.name, text)});
  };
  if (std::abs(signal) < kLeastSteps * sense.channel.step.value_or(0)) {
    warn(warning::kFewSteps,
         covers_ != Covers::kDrive
             ? "reads under ten of the meter's steps. Check that the load draws its power through it."
             : "reads under ten converter steps. Check that the drive is powered; then raise the gain, or "
               "choose a narrower range.");
  } else if (value < 0) {
    warn(warning::kReversedProbe, "reads negative. Swap the leads across the shunt.");
  }
  if (rail.reads_watts) return read;
  read.current = Amperes{value};
  const Volts drop = *read.current * rail.rail.shunt.value_or(Ohms{});
  read.voltage = rail.voltage ? Volts{rail.voltage_scale.apply(means[*rail.voltage])} : *rail.rail.supply - drop;
  if (drop > (*read.voltage + drop) * kMostDrop) {
    warn(warning::kShuntDrop, "shows the shunt dropping over 5% of the rail. Use a smaller shunt with more gain.");
  }
  return read;
}

std::optional<MeterReading> Meter::take() {
  const std::lock_guard lock(mutex_);
  const auto is_empty = [](const Tally& tally) { return tally.min > tally.max; };
  if (tallies_.empty() || std::ranges::any_of(tallies_, is_empty)) return std::nullopt;
  MeterReading reading;
  for (std::size_t i = 0; i < channels_.size(); ++i) reading.channels.push_back(read_channel(i));
  for (const calibration::WiredRail& rail : wiring_.rails) reading.rails.push_back(read_rail(rail, reading.channels));
  if (watts_.weight > 0) {
    reading.power = Watts{watts_.sum / watts_.weight};
    reading.peak_power = Watts{watts_.max};
  }
  tallies_.assign(channels_.size(), {});
  watts_ = {};
  return reading;
}

}  // namespace flipwatt::station
