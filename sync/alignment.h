#pragma once

#include <string>
#include <string_view>

#include "core/clock.h"

namespace flipwatt::sync {

/// A stretch of a recording, in the instrument's time from the start of its first sample.
struct Window {
  Duration from{}, to{};
  Duration length() const { return to - from; }
};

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

enum class Method { kAuto, kMarker, kSignature, kTimestamp };

constexpr std::string_view name(Method method) {
  constexpr std::string_view kNames[] = {"auto", "marker", "signature", "timestamp"};
  return kNames[static_cast<int>(method)];
}

/// Throws InputError.
Method parse_method(std::string_view text);

struct Alignment {
  Method method = Method::kTimestamp;
  ClockMap map;
  Duration u95{};  ///< Bounds the map's error at any time in the run.
  double drift_u95 = 0;
  Duration low_pass{};  ///< By how much capacitors delay the power, where the method shows it.
  std::string basis;    ///< What the placement rests on, as a phrase for the user.
};

}  // namespace flipwatt::sync
