#pragma once

#include "power/power_trace.h"
#include "sync/attempt.h"
#include "sync/evidence.h"

namespace flipwatt::sync {

/// Where the job before a placed run ends, and where the one after it begins; absent where there is none.
struct JobGap {
  std::optional<Duration> previous_end, next_start;
};

struct SignatureOutcome {
  /// Best first. With a hint from the user or a live instrument, only those that agree with it.
  std::vector<Alignment> open;
  /// If nothing agrees with such a hint, those that fit the power better than it does, by the margin.
  std::vector<Alignment> elsewhere;
  JobGap gap;           ///< Around the best, where the jobs' order placed it.
  std::string failure;  ///< When `open` is empty, whole sentences: the cause, then the remedy.
};

/// Finds the IOs in the drive's own power; docs/sync.md explains how. A `hint` from the user or a live instrument
/// says where to look. One from the evidence's shared clock is a term of the score.
SignatureOutcome align_by_signature(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                                    const std::optional<Alignment>& hint);

/// For a run that something else has placed.
JobGap gap_among_jobs(const power::PowerTrace& power, const Evidence& evidence, Window run);

}  // namespace flipwatt::sync
