// The section "idle_states" of a result; docs/idle.md gives its keys.
#pragma once

#include <string>
#include <vector>

#include "core/json.h"

namespace flipwatt::station {

class ResultWriter;
struct StoredRun;

struct IdleStates {
  Json section;  ///< Null when the run has no samples or no sync.
  Warnings warnings;
};

/// For a run of single reads with pauses between them, such as plan_idle_run's.
IdleStates analyze_idle(const StoredRun& run);

/// Adds the section for the result's first run. False when it has no level; the warnings say why.
bool add_idle_states(ResultWriter& result);

/// One row a level, under a heading; empty when the document has no such section.
std::vector<std::vector<std::string>> idle_states_table(const Json& document);

}  // namespace flipwatt::station
