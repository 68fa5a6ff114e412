// The section "idle_states" of a result; docs/idle.md gives its keys.
#pragma once

#include <span>

#include "core/warning.h"
#include "records/drive_facts.h"
#include "station/result/idle_states.h"

namespace flipwatt::station {

struct StoredRun;

struct IdleFindings {
  std::optional<IdleStates> states;  ///< Absent when the run has no samples or no sync.
  Warnings warnings;
};

/// For a run of single reads with pauses between them, such as plan_idle_run's.
IdleFindings analyze_idle(const StoredRun& run, std::span<const PowerState> declared);

}  // namespace flipwatt::station
