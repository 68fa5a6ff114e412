// What a plan's runs say together; docs/methodology.md gives the JSON.
#pragma once

#include "core/warning.h"
#include "station/findings/sweeps.h"

namespace flipwatt::station {

class ResultWriter;

/// Call it after any plan, before `finish`. Warns of repetitions that are more than 5% apart, and adds the sections
/// `characteristics`, `hints` and `power_states` when the micro-benchmarks that they need were run.
void add_summary(ResultWriter& result);

/// One warning for time and one for energy, each naming the experiment whose repetitions are furthest apart.
Warnings repetition_warnings(Runs runs);

}  // namespace flipwatt::station
