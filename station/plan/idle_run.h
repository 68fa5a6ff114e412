#pragma once

#include "station/plan/planned_run.h"

namespace flipwatt::station {

constexpr Duration kUsualLongestPause = std::chrono::seconds(10);

struct IdleSettings {
  /// The longest pause. When absent, twice the drive's longest APST timer, and at least the usual one.
  std::optional<Duration> longest = kUsualLongestPause;
  std::uint64_t rounds = 3;
  std::uint64_t seed = 1;
  std::optional<unsigned> power_state;
};

/// Each throws InputError for a value outside its limits.
Duration checked_longest_pause(Duration longest);
std::uint64_t checked_idle_rounds(std::uint64_t rounds);

/// Rounds of small random reads, the pause before each twice as long as the last. Its pattern is "idle".
PlannedRun plan_idle_run(const IdleSettings& settings, const TargetInfo& target, const DriveDescription& drive);

}  // namespace flipwatt::station
