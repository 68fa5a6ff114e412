#pragma once

#include "core/warning.h"
#include "power/power_trace.h"
#include "sync/evidence.h"

namespace flipwatt::sync {

struct AlignmentOutcome {
  /// The first of `open`, with bounds that take in the others. Absent with a `no_sync` warning.
  std::optional<Alignment> alignment;
  std::vector<Alignment> open;          ///< The placements that the evidence leaves open, best first; at most 8.
  std::vector<Alignment> cross_checks;  ///< The other methods that locked.
  /// Where the evidence's other jobs end and begin in the recording, if they show.
  std::optional<Duration> previous_job_end, next_job_start;
  Warnings warnings;
};

/// `kAuto` takes the best method that locks and checks it against the others.
AlignmentOutcome align(const power::PowerTrace& power, const Activity& activity, const Evidence& evidence,
                       Method method);

}  // namespace flipwatt::sync
