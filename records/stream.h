// The one shape that samples have, whether they come from an instrument, a file or the simulator.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "core/channel.h"
#include "core/clock.h"
#include "core/json_fwd.h"

namespace flipwatt {

/// Sample k stands for [k, k+1) / rate on the instrument's clock.
using SampleIndex = std::int64_t;

struct SampleRange {
  SampleIndex first = 0, end = 0;
  SampleIndex size() const { return end - first; }
  bool operator==(const SampleRange&) const = default;
};

enum class Delivery {
  kStream,  ///< Meant to have no gaps, so a gap is a fault.
  kFrames,  ///< Frames, each placed in time, with dead time between them.
  kPolled,  ///< Single readings, each held on the grid for the time that it stands for.
};

/// Whose power a stream's watts are, from the nearest to the drive to the furthest.
enum class Covers {
  kDrive,      ///< The drive's own rails. Also that of a file, which does not say.
  kUsbPort,    ///< All that hangs on a USB port: the drive, its bridge and its enclosure.
  kProcessor,  ///< The processor and its memory, without the drive.
  kMachine,    ///< The whole machine, at its plug or its battery.
};

// What shows that a meter repeats its readings, when it is opened and in its recording.
constexpr std::size_t kChangesForBeat = 4;
constexpr double kLeastRepeats = 2;  // Readings to a change. Fewer can be the jitter of a meter that repeats nothing.

/// A supply that an instrument measures by design, so that nobody has to describe its circuit.
struct BuiltInRail {
  std::string name;
  std::string channel;          ///< In amperes or watts.
  std::string voltage_channel;  ///< Empty where it has none.
  std::optional<Volts> supply;  ///< Where the instrument is the supply, and only knows its setting.
  std::optional<Ohms> shunt;    ///< The value from which the instrument works out its amperes and watts.
  std::string shunt_setting;    ///< The file that holds that value.
};

struct StreamInfo {
  std::string instrument;  ///< Maker and model, or the format of a file.
  std::string driver;      ///< Such as "sigrok:fx2lafw", "sim" or "file".
  std::string serial;
  Delivery delivery = Delivery::kStream;
  double rate = 0;  ///< Nominal samples a second.
  std::vector<Channel> channels;
  std::optional<Duration> reading_interval;  ///< Between independent readings, where that is longer than a sample.
  std::optional<double> gain_error;  ///< The share by which this kind of instrument is known to be off, uncalibrated.
  bool simulated = false;            ///< The samples are made up.
  bool self_reported = false;        ///< A device's own estimate of its power, whose error nobody states.
  bool may_repeat = false;           ///< Its readings may be renewed less often than `reading_interval`.
  std::vector<BuiltInRail> rails;
  Covers covers = Covers::kDrive;
  /// For a meter that smooths or delays its readings: after a step in power, they have followed it within this time.
  std::optional<Duration> settling_time;
};

/// What must stand beside its figures, such as "whole machine", "USB port" or "processor, self-reported". Empty for an
/// instrument on the drive's own rails.
std::string power_mark(const StreamInfo& info);

void to_json(Json& json, const StreamInfo& info);
void from_json(const Json& json, StreamInfo& info);

/// The channel of that name, in any letter case. Throws InputError with the names that there are.
std::size_t channel_index(const StreamInfo& info, std::string_view name);

/// How the channels of the instrument at this place are named in a combined stream: "" for the first, "2." for the
/// next.
std::string channel_prefix(std::size_t place);

/// The host had every sample before `end` at `time`.
struct Arrival {
  SampleIndex end = 0;
  HostTime time;
};

/// A change of a marker's line, which happened between two readings of the clock.
struct Toggle {
  HostTime before, after;
  bool level = false;
};

/// Receives one acquisition, from one thread at a time.
class SampleSink {
 public:
  virtual ~SampleSink() = default;
  /// Comes once, before any sample.
  virtual void begin(const StreamInfo& info) = 0;
  /// Each channel's indices rise; channels may lead one another. A jump in `first` is a gap, and so is a NaN.
  /// An infinity is a value that the instrument marked as over its range.
  virtual void samples(std::size_t channel, SampleIndex first, std::span<const float> values) = 0;
  /// Only live sources know arrival times.
  virtual void arrival(Arrival arrival) = 0;
};

}  // namespace flipwatt
