#pragma once

#include "core/file.h"
#include "station/plan/device_state.h"
#include "station/plan/experiment.h"

namespace flipwatt::station {

/// All that a user asks of a plan; docs/plans.md gives the file's format.
struct PlanRequest {
  std::vector<Experiment> experiments;
  std::optional<DeviceState> state;  ///< To enforce before the first run.
  std::optional<Duration> pause_between;
};

/// Throws InputError.
PlanRequest load_plan(const Path& path);

}  // namespace flipwatt::station
