// The bytes that a PowerSensor3 sends, as of firmware 1.6.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "records/stream.h"

namespace flipwatt::daq::serial::powersensor3 {

/// The only commands that are sent. Others rewrite its settings or reset it.
constexpr std::string_view kStart = "S", kStop = "T", kMark = "M", kReadSettings = "R", kNextRecord = "s";
constexpr char kEndOfSettings = 'D';

/// Even ones read a rail's current, and the odd one after each reads its voltage.
constexpr std::size_t kSensors = 8;
constexpr std::size_t kRecordSize = 41;

struct Sensor {
  std::string rail;
  double zero = 0, slope = 1;  ///< Volts at the converter for nothing, and for each ampere or volt.
  bool in_use = false;

  double value(unsigned level) const { return (3.3 * level / kTopLevel - zero) / slope; }
  static constexpr unsigned kTopLevel = 1023;
};

Sensor parse_sensor(std::string_view record);

struct Frame {
  unsigned microseconds = 0;  ///< Modulo 1024.
  std::array<std::uint16_t, kSensors> levels{};
  bool marked = false;
};

class FrameReader {
 public:
  /// The frames that these bytes complete, valid until the next call. One with a byte missing is left out.
  std::span<const Frame> read(std::string_view bytes);

 private:
  std::optional<unsigned> first_byte_;
  std::optional<std::size_t> next_sensor_;  ///< Absent until a time word starts a frame.
  Frame open_;
  std::vector<Frame> frames_;
};

/// The time between frames in microseconds, which depends on the microcontroller. It takes a thousand frames or so.
double frame_period(std::span<const Frame> frames);
/// How many frames are missing between these two. It is right for a loss of up to 2 ms; a longer one is short by a
/// multiple of that, which the arrival times show.
SampleIndex frames_lost(const Frame& before, const Frame& after, double period);

}  // namespace flipwatt::daq::serial::powersensor3
