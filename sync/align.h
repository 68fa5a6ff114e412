#pragma once

#include "core/warning.h"
#include "sync/evidence.h"
#include "sync/power_trace.h"

namespace flipwatt::sync {

struct AlignmentOutcome {
  std::optional<Alignment> alignment;   ///< Absent with a `no_sync` warning.
  std::vector<Alignment> open;          ///< Every placement that the evidence leaves open, `alignment` first.
  std::vector<Alignment> cross_checks;  ///< The other methods that locked.
  Warnings warnings;
};

/// `kAuto` takes the best method that locks and checks it against the others.
AlignmentOutcome align(const PowerTrace& power, const Activity& activity, const Evidence& evidence, Method method);

}  // namespace flipwatt::sync
