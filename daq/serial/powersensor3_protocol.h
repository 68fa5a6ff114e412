// The bytes that a PowerSensor3 sends, as of firmware 1.6.
#pragma once

#include <array>
#include <cmath>
#include <deque>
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

  bool has_scale() const { return std::isfinite(zero) && std::isnormal(slope); }
  double value(unsigned level) const { return (3.3 * level / kTopLevel - zero) / slope; }
  static constexpr unsigned kTopLevel = 1023;
};

Sensor parse_sensor(std::string_view record);

struct Frame {
  unsigned microseconds = 0;  ///< Modulo 1024.
  std::array<std::uint16_t, kSensors> levels{};
  bool marked = false;
  SampleIndex lost_before = 0;  ///< LossCounter sets it.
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

/// In microseconds.
struct FrameTiming {
  double period = 0;     ///< It depends on the microcontroller. 0 for frames that have none.
  double tolerance = 0;  ///< A time word that is off by more is wrong, or follows a loss.
};

/// It takes a thousand frames or so.
FrameTiming frame_timing(std::span<const Frame> frames);

/// Counts lost frames by the time words. The firmware can stamp a frame 1000 µs early, and an interrupt can stamp one
/// late, so a jump counts as a loss only when the next frames keep to it. The count is right for a loss of up to 2 ms.
/// A longer one is short by a multiple of 1024 µs, which the arrival times show.
class LossCounter {
 public:
  LossCounter(FrameTiming timing, const Frame& last) : timing_(timing), last_time_(last.microseconds) {}
  /// The frames whose place is now known, valid until the next call. One that is off time waits for the next two.
  std::span<const Frame> add(std::span<const Frame> frames);

 private:
  bool is_on_time(double from, std::size_t waiting_index, double periods) const;
  SampleIndex periods_until(const Frame& frame) const;

  FrameTiming timing_;
  double last_time_;
  std::deque<Frame> waiting_;
  std::vector<Frame> placed_;
};

}  // namespace flipwatt::daq::serial::powersensor3
