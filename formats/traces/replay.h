// From a trace to requests that a target can take.
#pragma once

#include <span>

#include "formats/traces/in_flight.h"
#include "formats/traces/trace.h"
#include "records/drive_facts.h"
#include "records/io_log.h"

namespace flipwatt::formats {

struct ReplayTiming {
  bool back_to_back = false;
  double speed = 1;
  std::optional<Duration> max_idle;     ///< Caps each gap between requests, after `speed`.
  std::optional<unsigned> queue_depth;  ///< In place of the trace's own concurrency.
};

/// A trace that was read once. A long one waits in a temporary file, so memory does not grow with it.
struct Replay {
  TraceInfo info;
  IoLogView requests;  ///< Of every mode, from time 0. One whose completion is not known has no response time.
  bool changes_data = false;
  unsigned serial_jobs = 0;  ///< Jobs whose completions are not known. Each is taken to have one request in flight.
};

/// Refuses a trace without reads or writes, or with several devices and none chosen.
Replay load_replay(const Trace& trace);
/// The traces of jobs that ran at the same time, merged by their clocks. Refuses those that do not overlap.
Replay load_replay(std::span<const Trace> jobs);

struct FittedRange {
  Space range;  ///< Empty for a discard of less than a sector.
  bool is_rounded = false, is_folded = false;
};

/// Rounds a read or write out to whole sectors and a discard in, and folds what passes the target's end into it.
FittedRange fit_to_target(const IoRecord& request, const TargetInfo& target);

/// Gives each request of a replay, in order, its due time and its limit on the requests in flight.
class ReplaySchedule {
 public:
  ReplaySchedule(const Replay& replay, const ReplayTiming& timing)
      : timing_(timing), serial_jobs_(replay.serial_jobs) {}

  /// Throws InputError once the replay would take over a year.
  Request next(const IoRecord& traced, Space range);

 private:
  ReplayTiming timing_;
  unsigned serial_jobs_;
  InFlight in_flight_;
  Duration last_{};
  Seconds cut_{};  ///< Idle time that the cap has removed so far.
};

}  // namespace flipwatt::formats
