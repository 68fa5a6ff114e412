#pragma once

#include "station/cli/options.h"
#include "station/plan/replay_plan.h"

namespace flipwatt::cli {

/// --replay and --suite, and how they are timed.
class ReplayFlags {
 public:
  void describe(Options& options);
  /// Throws InputError for one of the other flags without a trace.
  bool given() const;
  const station::ReplaySettings& settings() const { return settings_; }

 private:
  station::ReplaySettings settings_;
};

}  // namespace flipwatt::cli
