// A workload's energy from a drive's uFLIP result, without a replay; docs/traces.md gives the model and its error.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "formats/traces/profile.h"
#include "station/result/result.h"

namespace flipwatt::station {

enum class DepthSource { kAssumed, kTrace, kGiven };

constexpr std::string_view name(DepthSource source) {
  return source == DepthSource::kAssumed ? "assumed" : source == DepthSource::kTrace ? "trace" : "given";
}

struct Prediction {
  Seconds busy{};      ///< The time with any request in flight.
  Seconds duration{};  ///< With the original timing.
  Joules net_energy;   ///< Above idle, with the tail.
  Watts idle_power;
  double queue_depth = 1;  ///< The requests in flight that it is for.
  DepthSource depth_source = DepthSource::kAssumed;
  double measured_depth = 1;  ///< How near to that the result's runs came, for the pattern where they fell shortest.
  std::string result;         ///< The folder that it rests on.
  bool simulated = false;
  Warnings warnings;

  Joules energy() const { return net_energy + idle_power * duration; }
  Joules back_to_back_energy() const { return net_energy + idle_power * busy; }
};

/// `result` is that in the folder `origin`. Without a `queue_depth` it takes the trace's own, or else 1.
/// Throws InputError when the result lacks a pattern that the trace needs.
Prediction predict(const formats::TraceProfile& profile, const Result& result, const std::string& origin,
                   std::optional<double> queue_depth = {});

}  // namespace flipwatt::station
