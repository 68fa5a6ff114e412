#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/clock.h"

namespace flipwatt::sync {

/// The straight line from the host's clock to the instrument's.
struct ClockMap {
  HostTime host;
  Duration recording{};  ///< Where `host` falls in the recording.
  double drift = 0;      ///< Positive when the instrument's clock is fast; 1e-6 is 1 ppm.

  Duration to_recording(HostTime time) const {
    return recording + (time - host) + from_seconds(to_seconds(time - host) * drift);
  }
  Window to_recording(HostInterval interval) const { return {to_recording(interval.from), to_recording(interval.to)}; }
  HostTime to_host(Duration time) const {
    return host + (time - recording) - from_seconds(to_seconds(time - recording) * drift / (1 + drift));
  }
};

enum class Method { kAuto, kMarker, kSignature, kTimestamp, kGiven };

constexpr std::string_view name(Method method) {
  constexpr std::string_view kNames[] = {"auto", "marker", "signature", "timestamp", "given"};
  return kNames[static_cast<int>(method)];
}

/// Throws InputError.
Method parse_method(std::string_view text);

/// Something that a placement rests on.
enum class Basis {
  kSyncReads,   ///< Power follows the coded reads around a live run.
  kPattern,     ///< Power follows the run's own slow IOs and pauses.
  kStartStep,   ///< Power steps where the run begins.
  kEndStep,     ///< Power steps where the run ends.
  kMarker,      ///< The edges on a marker's wire.
  kClock,       ///< The arrival times of a live instrument's samples, or a clock that two files share.
  kGivenStart,  ///< The user's word.
  kOtherJobs,   ///< The jobs before and after this one leave no other room.
};

constexpr std::string_view name(Basis basis) {
  constexpr std::string_view kNames[] = {"sync_reads", "pattern", "start_step",  "end_step",
                                         "marker",     "clock",   "given_start", "other_jobs"};
  return kNames[static_cast<int>(basis)];
}

/// To follow "rests on": "the IOs' pattern and a step at the start".
std::string describe(const std::vector<Basis>& rests_on);

/// One placement of a run in a recording.
struct Alignment {
  Method method = Method::kTimestamp;
  ClockMap map;
  Duration u95{};  ///< Bounds the map's error at any time in the run.
  double drift_u95 = 0;
  Duration low_pass{};  ///< By how much capacitors delay the power, where the method shows it.
  std::vector<Basis> rests_on;
  std::optional<Duration> start_u95, end_u95;  ///< Where one end of the run is known better than `u95`.

  Duration u95_at_start() const { return start_u95.value_or(u95); }
  Duration u95_at_end() const { return end_u95.value_or(u95); }
};

}  // namespace flipwatt::sync
