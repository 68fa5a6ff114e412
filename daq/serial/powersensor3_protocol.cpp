#include "daq/serial/powersensor3_protocol.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "core/statistics.h"
#include "core/strings.h"

namespace flipwatt::daq::serial::powersensor3 {
namespace {

constexpr unsigned kTimeWraps = 1024, kTimeSensor = 7;
constexpr double kTimeJitter = 0.25;  // Of a period; the interrupt that reads the time is late by far less.

double microseconds_between(const Frame& before, const Frame& after) {
  return (after.microseconds - before.microseconds) % kTimeWraps;
}

}  // namespace

Sensor parse_sensor(std::string_view record) {
  // Its type and its rail's name in 16 bytes each, two little-endian floats, and a flag.
  const std::string_view name = record.substr(16, 16);
  float scale[2];
  std::memcpy(scale, &record[32], sizeof scale);
  return {printable(trim(name.substr(0, name.find('\0')))), scale[0], scale[1], record[40] != 0};
}

std::span<const Frame> FrameReader::read(std::string_view bytes) {
  frames_.clear();
  for (const char character : bytes) {
    // A word is 1sssllll 0mllllll: the sensor, the level, and the mark.
    const unsigned byte = static_cast<unsigned char>(character);
    const std::optional<unsigned> first = std::exchange(first_byte_, std::nullopt);
    if (byte >> 7 != 0) first_byte_ = byte;
    if (first_byte_ || !first) continue;
    const unsigned sensor = *first >> 4 & 7, level = (*first & 0xF) << 6 | (byte & 0x3F);
    const bool marked = byte >> 6 != 0;
    if (sensor == kTimeSensor && marked) {
      open_ = {.microseconds = level};
      next_sensor_ = 0;
    } else if (next_sensor_ != sensor) {
      next_sensor_.reset();
    } else {
      open_.levels[sensor] = static_cast<std::uint16_t>(level);
      open_.marked = open_.marked || marked;
      if (++*next_sensor_ == kSensors) frames_.push_back(open_);
    }
  }
  return frames_;
}

double frame_period(std::span<const Frame> frames) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < frames.size(); ++i) steps.push_back(microseconds_between(frames[i - 1], frames[i]));
  const double usual = median(steps);
  double sum = 0, count = 0;
  for (const double step : steps) {
    if (std::abs(step - usual) > kTimeJitter * usual) continue;
    sum += step;
    ++count;
  }
  return count > 0 ? sum / count : 0;
}

SampleIndex frames_lost(const Frame& before, const Frame& after, double period) {
  double periods = microseconds_between(before, after) / period;
  // One wrap of the time is about half a period off the frames' grid, and so can be told from none.
  if (std::abs(periods - std::max(1.0, std::round(periods))) > kTimeJitter) periods += kTimeWraps / period;
  return std::llround(periods) - 1;
}

}  // namespace flipwatt::daq::serial::powersensor3
