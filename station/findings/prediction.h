// A workload's energy from a drive's uFLIP result, without a replay; docs/traces.md gives the model and its error.
#pragma once

#include "iorunner/traces/profile.h"
#include "station/result/result.h"

namespace flipwatt::station {

struct Prediction {
  Seconds busy{};      ///< The sum of the response times.
  Seconds duration{};  ///< With the original timing.
  Joules net_energy;   ///< Above idle, with the tail.
  Watts idle_power;
  Warnings warnings;

  Joules energy() const { return net_energy + idle_power * duration; }
  Joules back_to_back_energy() const { return net_energy + idle_power * busy; }
};

/// `result` is that in the folder `origin`. Throws InputError when it lacks a pattern that the trace needs.
Prediction predict(const iorunner::TraceProfile& profile, const Result& result, const std::string& origin);

}  // namespace flipwatt::station
