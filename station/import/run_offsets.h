// The runs of one result are on one clock, so one offset places them all in a recording, and a run that leaves no mark
// in the power is placed by those that do.
#pragma once

#include <span>

#include "power/power_trace.h"
#include "station/store/observation.h"

namespace flipwatt::station {

/// Where clocks alone put the runs' times in the recording.
struct ClockOffset {
  sync::ClockMap map;
  Duration u95{};
  bool is_certain = false;  ///< Otherwise it comes from two wall clocks, either of which may be wrong.
};

/// Notes in each run's evidence where it lies. `io_start` is the user's word for the first run. Returns for each run
/// the part of the recording between its neighbours, which is empty for a run outside it. Returns nothing where the
/// offset stays open and each is searched for.
std::vector<Window> place_together(const power::PowerTrace& power, std::optional<ClockOffset> by_clocks,
                                   std::optional<Duration> io_start, std::span<Observation> runs);

}  // namespace flipwatt::station
