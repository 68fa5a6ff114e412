#pragma once

#include <functional>

#include "station/session/observer.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// Tells the observer what a session told it while the run was measured, at the same pace, on `clock`.
/// It ends early once `is_cut_short`, which is asked many times a second.
void replay_run(const StoredRun& run, Observer& observer, Clock& clock, const std::function<bool()>& is_cut_short);

}  // namespace flipwatt::station
