#pragma once

#include "core/json_fwd.h"
#include "core/warning.h"
#include "sync/evidence.h"
#include "sync/power_trace.h"

namespace flipwatt::sync {

/// The power and energy figures of one run. Those that the samples cannot support are absent.
struct RunEnergy {
  std::optional<Estimate<Watts>> idle_power, power;
  std::optional<Estimate<Joules>> energy, net_energy, energy_per_io, net_energy_per_io, tail_energy;
  std::optional<double> coverage;
  Warnings warnings;
};

/// Every power and energy key of a run in docs/json.md, null where absent; not the warnings.
void to_json(Json& json, const RunEnergy& energy);

/// Without an alignment it gives only the warnings about the signal.
RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const std::optional<Alignment>& alignment);

/// Each IO's energy, in the log's order; NaN where the resolution or a gap does not allow it.
std::vector<double> joules_of_each_io(const PowerTrace& power, std::span<const iorunner::IoRecord> log,
                                      const Alignment& alignment);

struct RecordingEnergy {
  Duration duration{};
  std::optional<Estimate<Joules>> energy;
  std::optional<Estimate<Watts>> power;
  double coverage = 0;
  Warnings warnings;
};

/// The `recording` object of docs/json.md; not the warnings.
void to_json(Json& json, const RecordingEnergy& energy);

RecordingEnergy recording_energy(const PowerTrace& power);

}  // namespace flipwatt::sync
