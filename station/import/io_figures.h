// The figures of a run that need no instrument.
#pragma once

#include "analysis/phases.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

/// A run that begins or ends with other work than IOs, such as a flush, is as much longer.
sync::Activity with_margins(sync::Activity activity, const std::optional<RunMargins>& margins);
IoFigures logged_figures(const sync::Activity& activity, const analysis::Phases& phases);
/// For an observation without a log, whose running phase is `work`.
IoFigures counted_figures(const CountedWork& work, const Observation& observation);
/// `steps` is not empty.
CountedWork totals_of(std::span<const IoStep> steps);

}  // namespace flipwatt::station
