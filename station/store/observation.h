// What was observed of a run, which never changes, and what an analysis made of it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "records/io_log.h"
#include "station/result/run.h"
#include "sync/evidence.h"
#include "sync/timestamps.h"

namespace flipwatt::station {

/// Work that is not the runner's, as the kernel counted it.
struct CountedWork {
  HostInterval interval;
  std::optional<std::uint64_t> ios, bytes;  ///< Absent where the kernel does not count them.
};

struct Observation {
  RunHeading heading;
  IoLogView log;                       ///< It keeps its records alive, or reads them from the run's folder.
  std::optional<CountedWork> counted;  ///< In place of a log.
  std::optional<std::size_t> io_ignore;
  sync::Evidence evidence;
  bool complete = true;
  Warnings warnings;
  std::vector<IoStep> steps;                    ///< In place of a log, where there are only counts over time.
  std::optional<ResponseTimes> response_times;  ///< As they were reported, where no log gives them.
  std::vector<MeterObservation> meters;         ///< The further instruments, in the order of their files.

  bool has_work() const { return !log.empty() || !steps.empty() || counted; }
};

struct Findings {
  std::optional<RunResult> figures;  ///< Absent for a recording without any work.
  std::optional<sync::Alignment> alignment;
  std::vector<sync::Loss> losses;
};

}  // namespace flipwatt::station
