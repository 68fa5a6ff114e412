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
constexpr double kTimeJitter = 0.25;      // Of a period; the interrupt that reads the time is late by far less.
constexpr double kLeastTolerance = 1.25;  // Two times that are cut to whole microseconds differ by up to one more.
constexpr std::size_t kFramesToConfirm = 2;

double microseconds_between(const Frame& before, const Frame& after) {
  return (after.microseconds - before.microseconds) % kTimeWraps;
}

}  // namespace

Sensor parse_sensor(std::string_view record) {
  // Its type and its rail's name in 16 bytes each, two little-endian floats, and a flag.
  const std::string_view name = record.substr(16, 16);
  float scale[2];
  std::memcpy(scale, &record[32], sizeof scale);
  // A slot that was never set holds erased flash, which is all ones.
  return {printable(trim(name.substr(0, name.find('\0')))), scale[0], scale[1],
          record[40] != 0 && record[40] != '\xFF'};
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

FrameTiming frame_timing(std::span<const Frame> frames) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < frames.size(); ++i) steps.push_back(microseconds_between(frames[i - 1], frames[i]));
  const double usual = median(steps);
  Moments kept;
  const auto is_usual = [&](double step) { return std::abs(step - usual) <= kTimeJitter * usual; };
  for (std::size_t i = 0; i < steps.size(); ++i) {
    if (is_usual(steps[i])) kept.add(steps[i]);
    if (is_usual(steps[i]) || i + 1 == steps.size()) continue;
    // The steps around a false time word still add up. False words come at one phase, so leaving them out would
    // leave a bias from the cutting to whole microseconds.
    if (const double half = std::fmod(steps[i] + steps[i + 1], kTimeWraps) / 2; std::abs(half - usual) <= 1) {
      kept.add(half);
      kept.add(half);
      ++i;
    }
  }
  if (kept.count == 0) return {};
  const double jitter = std::max(kept.max - kept.mean, kept.mean - kept.min);
  return {kept.mean, std::max(kLeastTolerance, std::min(1.5 * jitter, kTimeJitter * usual))};
}

bool LossCounter::is_on_time(double from, std::size_t waiting_index, double periods) const {
  const double late = waiting_[waiting_index].microseconds - from - periods * timing_.period;
  return std::abs(std::remainder(late, kTimeWraps)) <= timing_.tolerance;
}

/// 1024 µs is no whole number of periods on any of the three microcontrollers, so a wrap of the time can be told from
/// none: by 24 µs on the F411, 4.6 µs on the F401 and 2.7 µs on the F407.
SampleIndex LossCounter::periods_until(const Frame& frame) const {
  const double plain = std::fmod(frame.microseconds - last_time_ + kTimeWraps, kTimeWraps),
               wrapped = plain + kTimeWraps;
  const auto periods_in = [&](double time) { return std::max(1.0, std::round(time / timing_.period)); };
  const auto misfit = [&](double time) { return std::abs(time - periods_in(time) * timing_.period); };
  const bool has_wrapped = misfit(plain) > timing_.tolerance && misfit(wrapped) <= timing_.tolerance;
  return std::llround(periods_in(has_wrapped ? wrapped : plain));
}

std::span<const Frame> LossCounter::add(std::span<const Frame> frames) {
  placed_.clear();
  waiting_.insert(waiting_.end(), frames.begin(), frames.end());
  for (; !waiting_.empty(); waiting_.pop_front()) {
    Frame frame = waiting_.front();
    bool is_trusted = is_on_time(last_time_, 0, 1);
    if (!is_trusted) {
      if (waiting_.size() <= kFramesToConfirm) break;
      // Otherwise the frame counts as on time, and a loss, if there was one, is counted at the next.
      is_trusted = is_on_time(frame.microseconds, 1, 1) && is_on_time(frame.microseconds, 2, 2);
      if (is_trusted) frame.lost_before = periods_until(frame) - 1;
    }
    last_time_ = is_trusted ? frame.microseconds : std::fmod(last_time_ + timing_.period, kTimeWraps);
    placed_.push_back(frame);
  }
  return placed_;
}

}  // namespace flipwatt::daq::serial::powersensor3
