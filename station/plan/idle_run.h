#pragma once

#include "station/plan/planned_run.h"

namespace flipwatt::station {

struct IdleSettings {
  Duration longest = std::chrono::seconds(10);  ///< The longest pause.
  std::uint64_t rounds = 3;
  std::uint64_t seed = 1;
};

/// Throws InputError for settings outside their limits.
void check_idle_settings(const IdleSettings& settings);
/// How long the pauses take in all.
Duration idle_run_length(const IdleSettings& settings);
/// Rounds of small random reads, the pause before each twice as long as the last. Its pattern is "idle".
PlannedRun plan_idle_run(const IdleSettings& settings, const TargetInfo& target);

}  // namespace flipwatt::station
