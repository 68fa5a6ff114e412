#pragma once

#include <functional>
#include <optional>

#include "core/json.h"
#include "iorunner/pattern.h"

namespace flipwatt::station {

struct PlannedRun {
  std::string pattern;  ///< Such as "RW", "SR/RW" or "replay".
  Json parameters = Json::object();
  std::string benchmark;  ///< The micro-benchmark or suite that it belongs to, if any.
  std::string varies;     ///< The key of `parameters` that this benchmark varies, if any.
  unsigned repetition = 1;
  std::optional<std::size_t> io_ignore;   ///< Found in the run itself when absent.
  std::optional<iorunner::Space> resets;  ///< Its state is enforced again before this run.
  std::function<iorunner::Workload()> workload;
  /// Optional: further keys for the run that follow from its log, such as how late a replay ran.
  std::function<Json(const iorunner::IoLog&)> log_figures;
};

/// One run of a pattern.
PlannedRun plan_pattern(const iorunner::Pattern& pattern, std::optional<std::size_t> io_ignore = {});

/// {pattern, benchmark, varies, repetition, parameters}: the keys that name a run in a result.
Json run_heading(const PlannedRun& run);

}  // namespace flipwatt::station
