// The parts of a run's view. Figures are rounded to what a plot can show, which keeps pages small.
#pragma once

#include <span>

#include <functional>
#include "core/json_fwd.h"
#include "power/power_trace.h"
#include "records/io_log.h"
#include "sync/alignment.h"

namespace flipwatt::station {

/// Adds the window's power to an array of `Bins`, in at most `points` bins of whole samples. Returns where they end.
Duration add_power_bins(Json& pieces, const power::PowerTrace& power, Window window, std::size_t points);

/// The IOs in a window, one by one where at most `points` are, else as bins by their submission.
Json io_curves(IoLogView log, const sync::ClockMap& map, Window window, std::size_t points);

/// Time and energy per IO up to each of about `points` IOs, counted from the first IO and from number `io_ignore`.
Json running_averages(IoLogView log, std::size_t io_ignore, const power::PowerTrace* power, const sync::ClockMap& map,
                      std::size_t points);

/// Counts in classes of equal ratio, or null. Values that are NaN or not positive are left out.
/// `for_each_piece` passes all values to its argument, piece by piece. It is called twice.
Json histogram(const std::function<void(const std::function<void(std::span<const float>)>&)>& for_each_piece);

}  // namespace flipwatt::station
