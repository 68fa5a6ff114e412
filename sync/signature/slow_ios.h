// Whether power follows the longest of a run's slow IOs and pauses, one by one. It takes only a few of them, and a
// position that is roughly right, where a match of the whole pattern needs many and an exact one.
#pragma once

#include "sync/signature/run_ends.h"

namespace flipwatt::sync::signature {

/// Fewer slow IOs than this fall on dips in power too easily to prove anything by themselves.
constexpr std::size_t kFewestEpisodesAlone = 4;

struct SlowIoResponse {
  enum Verdict {
    kUntold,         ///< The log has too few of them, or power is too noisy to tell.
    kUnfollowed,     ///< They would show, and do not.
    kMayBeFollowed,  ///< Power moves with them, but not beyond doubt.
    kFollowed,       ///< Power moves with them, more than chance explains.
  };
  Verdict verdict = kUntold;
  std::size_t episodes = 0;  ///< The slow stretches and pauses that were looked at.
};

/// `watts_above_rest` is the run's, and says how large a response to expect.
SlowIoResponse test_slow_ios(const Signals& signals, const Position& position, double watts_above_rest);

}  // namespace flipwatt::sync::signature
