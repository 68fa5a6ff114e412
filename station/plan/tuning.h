// uFLIP's methodology made automatic: IOIgnore, IOCount and the pause between runs.
#pragma once

#include <set>

#include "station/plan/step.h"
#include "station/result/profile.h"

namespace flipwatt::station {

struct TuneSettings {
  std::set<Baseline> baselines{kBaselines.begin(), kBaselines.end()};
  /// Gives the IO size, the target offset, the seed and the first run's count, or the duration of the only run.
  Pattern base;
  std::optional<std::uint64_t> target_size;  ///< The rest of the target when absent.
  double precision = kDefaultPrecision;
  Duration longest_run = std::chrono::seconds(30);  ///< No run after a pattern's first is planned to take longer.

  bool writes() const {
    return baselines.contains(Baseline::kRandomWrite) || baselines.contains(Baseline::kSequentialWrite);
  }
};

/// Each baseline, with more IOs until its running phase is clear, and at last the profile, as the section `tuning`.
/// Throws InputError.
std::vector<PlanStep> tuning_steps(TuneSettings settings, const TargetInfo& target);

/// The pause between runs: the larger of the two bounds, doubled, and at least 1 s.
Duration pause_for(Duration slow_reads, Duration power_tail);

/// From a run's figures: the IOCount at which the 95% interval of the mean response time is ± `precision` of it.
PatternProfile profile_of(const RunResult& run, double precision = kDefaultPrecision);

}  // namespace flipwatt::station
