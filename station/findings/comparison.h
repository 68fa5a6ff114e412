#pragma once

#include <span>
#include <string>

#include "core/json_fwd.h"

namespace flipwatt::station {

struct NamedResult {
  std::string folder;
  const Json& document;
};

/// Each figure that the first result shares with another, and whether they differ by more than their intervals
/// allow. docs/report.md gives the JSON.
Json compare_results(std::span<const NamedResult> results);

}  // namespace flipwatt::station
