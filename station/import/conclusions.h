// Stores what a result's runs say together.
#pragma once

#include "station/store/result_writer.h"

namespace flipwatt::station {

/// Call it after any plan, before `finish`. Warns of repetitions that are more than 5% apart, and adds the sections
/// `characteristics`, `hints` and `power_states` when the micro-benchmarks that they need were run.
void add_summary(ResultWriter& result);

/// Adds the section for the result's first run. False when it has no level; the warnings say why.
bool add_idle_states(ResultWriter& result);

}  // namespace flipwatt::station
