// From a trace to requests that a target can take.
#pragma once

#include <span>

#include "formats/traces/trace.h"
#include "records/drive_facts.h"
#include "records/io_log.h"

namespace flipwatt::formats {

struct ReplayTiming {
  bool back_to_back = false;
  double speed = 1;
  std::optional<Duration> max_idle;  ///< Caps each gap between requests, after `speed`.
};

struct Replay {
  TraceInfo info;
  std::vector<Request> requests;
  std::uint64_t rounded = 0, folded = 0;
};

/// Reads the whole trace. Refuses one without requests, with too many, or with several devices and none chosen.
Replay load_replay(const Trace& trace, const ReplayTiming& timing);
/// Rounds requests out to whole sectors, and folds those that pass the target's end into it.
void fit_to_target(Replay& replay, const TargetInfo& target);

/// For each IO of the log, the seconds by which it was submitted after its time.
std::vector<double> lateness(std::span<const Request> requests, const IoLogView& log);

}  // namespace flipwatt::formats
