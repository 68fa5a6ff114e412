#pragma once

#include <functional>
#include <optional>

#include "records/pattern.h"
#include "station/result/run.h"

namespace flipwatt::station {

struct PlannedRun {
  std::string pattern;  ///< Such as "RW", "SR/RW" or "replay".
  Parameters parameters;
  std::string benchmark;               ///< The micro-benchmark or suite that it belongs to, if any.
  std::string varies;                  ///< The key of `parameters` that this benchmark varies, if any.
  std::optional<unsigned> experiment;  ///< The planner numbers them from 1.
  unsigned repetition = 1;
  std::optional<std::size_t> io_ignore;  ///< Found in the run itself when absent.
  bool follows_reset = false;
  std::function<Workload()> workload;
  /// Optional: adds to the heading what follows from the log, such as how late a replay ran.
  std::function<void(const IoLogView&, RunHeading&)> note_log;
  std::optional<Pattern> formula;                    ///< Of a run whose IOs follow from a pattern.
  bool keeps_ios = true;                             ///< Otherwise they are only counted.
  bool keeps_samples = true;                         ///< Otherwise they are averaged.
  std::optional<Duration> idle_watch, longest_tail;  ///< In place of the whole plan's.
};

/// One run of a pattern.
PlannedRun plan_pattern(const Pattern& pattern, std::optional<std::size_t> io_ignore = {});

RunHeading run_heading(const PlannedRun& run);

}  // namespace flipwatt::station
