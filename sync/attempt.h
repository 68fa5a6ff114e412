#pragma once

#include <algorithm>
#include <optional>
#include <string>

#include "core/warning.h"
#include "sync/alignment.h"

namespace flipwatt::sync {

/// What one sync method came to.
struct Attempt {
  std::optional<Alignment> alignment;
  std::string failure;  ///< Without an alignment, whole sentences: the cause, then the remedy.
  Warnings warnings;
};

/// The furthest that two alignments are apart during the run.
inline Duration distance(const Alignment& a, const Alignment& b, HostInterval run) {
  const auto at = [&](HostTime time) { return std::chrono::abs(a.map.to_recording(time) - b.map.to_recording(time)); };
  return std::max(at(run.from), at(run.to));
}

}  // namespace flipwatt::sync
