// The section "idle_states" of a result; docs/idle.md gives its keys.
#pragma once

#include <span>

#include "core/warning.h"
#include "iorunner/controls/drive_facts.h"
#include "station/result/idle_states.h"

namespace flipwatt::station {

class ResultWriter;
struct StoredRun;

struct IdleFindings {
  std::optional<IdleStates> states;  ///< Absent when the run has no samples or no sync.
  Warnings warnings;
};

/// For a run of single reads with pauses between them, such as plan_idle_run's.
IdleFindings analyze_idle(const StoredRun& run, std::span<const iorunner::PowerState> declared);

/// Adds the section for the result's first run. False when it has no level; the warnings say why.
bool add_idle_states(ResultWriter& result);

}  // namespace flipwatt::station
