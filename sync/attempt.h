#pragma once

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

}  // namespace flipwatt::sync
