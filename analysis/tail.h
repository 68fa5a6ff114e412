// Power that outlasts the IOs.
#pragma once

#include <optional>

#include "analysis/idle.h"
#include "analysis/window_meter.h"
#include "core/warning.h"

namespace flipwatt::analysis {

struct Excess {
  Window window;        ///< From the region's start; empty when power was not above the baseline.
  bool ended = false;   ///< False when it lasted as long as the region, or as its samples up to a long gap.
  Joules slept_energy;  ///< What was used while the drive slept within the window, and for how long.
  Seconds slept{};
};

/// What power must exceed to count as work.
struct Baseline {
  Watts mean;
  Watts floor = mean;    ///< Between bursts of housekeeping. Less than this is sleep.
  Joules largest_burst;  ///< Work that starts later counts only if it is clearly more.
};

/// How long power stays above the baseline, on balance: a dip does not end it if more follows. The search stops once
/// nothing has followed for `patience`. Nothing when the region has no samples.
std::optional<Excess> find_excess(const WindowMeter& meter, Window region, const Baseline& baseline,
                                  Duration patience = Duration::max());

struct Tail {
  Window window;
  Uncertain joules;  ///< Above idle.
};

struct TailSearch {
  std::optional<Tail> tail;  ///< Absent without samples after the run, or where other IO hides it.
  Warnings warnings;
};

/// Work after the last IO: the excess over idle power, less what noise and a warmer drive could explain.
/// `idle_watts` is the power of `idle` with its errors.
TailSearch find_tail(const PlacedRun& placed, const Idle& idle, const Uncertain& idle_watts);

}  // namespace flipwatt::analysis
