#pragma once

#include "station/cli/options.h"
#include "station/plan/plan_file.h"

namespace flipwatt::cli {

/// PATTERN: --pattern and its parameters, --bench, --plan, and what happens between runs.
class PatternFlags {
 public:
  void describe(Options& options);
  /// The plan file with the flags over it, or else the flags. Throws InputError when they name nothing to run.
  station::PlanRequest request() const;
  /// For runs that come from elsewhere: no experiments. Throws InputError for a flag that only a pattern takes.
  station::PlanRequest request_for_replay() const;
  const station::Experiment& flags() const { return flags_; }

 private:
  station::Experiment flags_;
  std::optional<Path> plan_file_;
  std::optional<station::DeviceState> state_;
  std::optional<Duration> pause_between_;
};

}  // namespace flipwatt::cli
