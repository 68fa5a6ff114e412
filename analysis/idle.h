// Idle power: the mean of a drive that is awake and has no work, with its housekeeping.
#pragma once

#include <optional>

#include "analysis/housekeeping.h"
#include "analysis/placed_run.h"
#include "analysis/window_meter.h"
#include "core/warning.h"

namespace flipwatt::analysis {

struct Idle {
  Window window;  ///< Where it was measured.
  Window steady;  ///< A part without bursts, which shows the noise.
  Watts floor;    ///< Between the bursts.
  Watts mean;
  Watts wander;  ///< The standard deviation of what could pass for idle as well.
  std::optional<Housekeeping> housekeeping;
  Joules lone_burst;            ///< The largest of those that were not seen to recur.
  std::optional<Window> sleep;  ///< The longest lower level.
};

struct IdleSearch {
  std::optional<Idle> idle;   ///< Absent with a warning.
  std::optional<Idle> rival;  ///< Another level that is about as likely to be idle.
  Warnings warnings;
};

/// Throws InputError for a window of the user's that overlaps the run or has no samples.
IdleSearch find_idle(const PlacedRun& run);

/// In watts, with its errors.
Uncertain idle_power(const WindowMeter& meter, const Idle& idle);

}  // namespace flipwatt::analysis
