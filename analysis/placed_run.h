#pragma once

#include <optional>

#include "analysis/placed_ios.h"
#include "analysis/window_meter.h"

namespace flipwatt::analysis {

/// What the record says of a run's IOs, as far as it bears on the power around them.
struct RunContext {
  bool may_write = true;    ///< False only where the record shows that all IOs were reads.
  bool has_pauses = false;  ///< No IO was in flight for most of the run, so its power may be as low as idle.
  bool wakes = false;       ///< Its first IO waited for the drive to wake.
  std::optional<Duration> previous_job_end, next_job_start;  ///< In the recording.
};

/// A run at one placement in a recording. What it refers to must outlive it.
struct PlacedRun {
  PlacedRun(const PowerTrace& power, const Activity& ios, const Evidence& known, const Alignment& placement,
            const RunContext& around);

  const PowerTrace& trace() const { return meter.trace(); }

  const Activity& activity;
  const Evidence& evidence;
  const Alignment& alignment;
  RunContext context;
  Window running, whole;  ///< The second includes the ignored IOs.
  /// A meter that is slow or averages shows some of the run's energy up to this long beyond its ends. It is 0 where
  /// that is too little to matter.
  Duration response{};
  Joules spilled_before, spilled_after;  ///< That energy.
  WindowMeter meter;
};

}  // namespace flipwatt::analysis
