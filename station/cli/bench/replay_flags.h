#pragma once

#include "core/file.h"
#include "station/cli/options.h"
#include "station/plan/replay_plan.h"

namespace flipwatt::cli {

/// --replay and --suite, and how they are timed.
class ReplayFlags {
 public:
  void describe(Options& options);
  /// Throws InputError for a timing flag without a trace.
  bool given() const;
  bool writes() const;
  std::vector<station::PlannedRun> plan(const TargetInfo& target, std::uint64_t seed, Warnings& warnings) const;

 private:
  /// Each file is read once: its writes decide how the target is opened, and the target how it is fitted.
  const std::vector<formats::Replay>& loaded() const;

  std::vector<Path> files_;
  std::optional<formats::Suite> suite_;
  std::optional<std::string> device_;
  formats::ReplayTiming timing_;
  mutable std::vector<formats::Replay> loaded_;
};

}  // namespace flipwatt::cli
