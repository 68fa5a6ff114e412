// The figures of a run that need no instrument.
#pragma once

#include "analysis/phases.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

IoFigures logged_figures(const sync::Activity& activity, const analysis::Phases& phases);
IoFigures counted_figures(const CountedWork& work);

}  // namespace flipwatt::station
