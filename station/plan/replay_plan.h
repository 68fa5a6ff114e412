#pragma once

#include "core/file.h"
#include "formats/traces/replay.h"
#include "formats/traces/suites.h"
#include "station/plan/plan_request.h"

namespace flipwatt::station {

struct ReplaySettings {
  std::vector<Path> files;  ///< Traces, or result folders.
  std::optional<formats::Suite> suite;
  std::optional<std::string> device;
  formats::ReplayTiming timing;
  bool together = false;  ///< The files are of jobs that ran at the same time, and make one run.
};

/// Throws InputError.
double parse_replay_speed(std::string_view text);

/// Whether an experiment's parameter also applies to a replay.
bool applies_to_replay(std::string_view key);

/// The part of the target that a replay with these parameters stays in. Throws InputError where it does not fit.
Space replay_space(const Experiment& parameters, const TargetInfo& target);

/// Reads the traces once: their writes decide how the target is opened, and the target how they are fitted. The plan
/// gets a run for each trace at each queue depth of `parameters`, or at the trace's own. Throws InputError.
ReplayRequest replay_request(ReplaySettings settings, const Experiment& parameters);

}  // namespace flipwatt::station
