// Power that outlasts the IOs, and the running phase as power shows it.
#pragma once

#include "analysis/window_meter.h"

namespace flipwatt::analysis {

struct Excess {
  Window window;        ///< From the region's start; empty when power was not above the baseline.
  bool ended = false;   ///< False when it lasted as long as the region, or as its samples up to a long gap.
  Joules slept_energy;  ///< What was used while the drive slept within the window, and for how long.
  Seconds slept{};
};

/// How long power stays above `baseline`, on balance: a dip does not end it if more follows. The search stops once
/// nothing has followed for `patience`. Nothing when the region has no samples.
std::optional<Excess> find_excess(const WindowMeter& meter, Window region, Watts baseline,
                                  Duration patience = Duration::max());

/// Work after the last IO: the excess over idle power, less what noise and a warmer drive could explain.
std::optional<Excess> find_tail(const WindowMeter& meter, Window region, Window idle, Duration patience);

/// Where power reaches its level in the running phase; the run's start when it is there from the first.
Duration running_start_by_power(const PowerTrace& power, Window run);

}  // namespace flipwatt::analysis
