// What the charts of one run show; station/web/page_types.d.ts gives the keys.
//
// Times are the recording's. Where no sync ties the IOs to it, theirs count from the first submission.
#pragma once

#include "core/json_fwd.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// The whole run: power, IOs, phases, running averages and distributions, in about `points` points a curve.
Json run_view(const StoredRun& run, std::size_t points);

/// Power and IOs in a window. They are single samples and single IOs once no more than `points` of them fall in it.
Json run_window(const StoredRun& run, Window window, std::size_t points);

}  // namespace flipwatt::station
