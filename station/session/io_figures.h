// The keys of a run that need no instrument. Each function gives them all, with null for those it cannot know.
#pragma once

#include "analysis/phases.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

Json logged_figures(const sync::Activity& activity);
Json counted_figures(const CountedWork& work);
/// For a run that ended before its running phase began.
Json start_up_figures(std::size_t io_count);

/// Completes `logged_figures` with what depends on the start-up and the period.
void add_phases(Json& figures, const sync::Activity& activity, const analysis::Phases& phases);

}  // namespace flipwatt::station
