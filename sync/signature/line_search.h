#pragma once

#include "sync/signature/patches.h"

namespace flipwatt::sync::signature {

struct LineSearch {
  Model model;            ///< With the best line.
  double reach = 0;       ///< To the furthest line that the patches do not rule out.
  bool several = false;   ///< Such lines lie apart, with bad ones between them: the load repeats.
  bool resolved = false;  ///< They are all within about a bin.
};

/// Tries every offset and drift that keeps the line within the candidate's reach.
LineSearch search_lines(const Signals& signals, const Pass& pass, const Candidate& candidate);

}  // namespace flipwatt::sync::signature
