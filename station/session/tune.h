// uFLIP's methodology made automatic: IOIgnore, IOCount and the pause between runs.
#pragma once

#include <set>

#include "station/plan/profile.h"
#include "station/result/run.h"
#include "station/session/acquisition.h"
#include "station/session/pause.h"

namespace flipwatt::station {

class Session;

struct TuneSettings {
  std::set<Baseline> baselines{kBaselines.begin(), kBaselines.end()};
  Pattern base;  ///< Gives the IO size, the target space, the seed and the first run's count, or the duration
                 ///< of the only run.
  double precision = kDefaultPrecision;
  Duration longest_run = std::chrono::seconds(30);  ///< No run after a pattern's first is planned to take longer.
  Timing timing;                                    ///< Tuning finds its pause.
};

/// Measures each baseline, with more IOs until its running phase is clear, and finds the pause. The profile goes into
/// the result as its `tuning` section and as profile.json, unless a stop came first.
void tune(Session& session, const TuneSettings& settings);

/// From a run's figures: the IOCount at which the 95% interval of the mean response time is ± `precision` of it.
PatternProfile profile_of(const RunResult& run, double precision = kDefaultPrecision);

}  // namespace flipwatt::station
