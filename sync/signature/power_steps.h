// Steps in power, any of which may be the start or the end of a run.
#pragma once

#include "sync/signature/overview.h"

namespace flipwatt::sync::signature {

struct PowerStep {
  double time = 0, u95 = 0;
  double before = 0, after = 0;  ///< The mean power on each side.
  long width = 0;                ///< Of each side, in bins of the overview.

  double height() const { return after - before; }
};

/// The largest steps at several widths, from a twelfth of the run down. One change of power appears once for each.
std::vector<PowerStep> find_power_steps(const Signals& signals, const Overview& overview);

/// Whether a step is more than what power does by itself within `run`. A wide step must be far above the usual change
/// there. A narrow one must be larger or go lower than every change there, since a drive that dips during a run does so
/// again and again.
bool stands_out(const Signals& signals, const Overview& overview, const PowerStep& step, Span run);

}  // namespace flipwatt::sync::signature
