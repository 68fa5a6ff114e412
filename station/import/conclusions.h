// Stores what a result's runs say together.
#pragma once

#include "station/store/result_writer.h"

namespace flipwatt::station {

/// Call it after any plan, before `finish`. Gives the repetitions of an experiment one IOIgnore, warns of those that
/// are more than 5% apart, and adds each section whose runs the result has.
void add_summary(ResultWriter& result);

/// The section `idle_states` alone, if the result has an idle step.
void add_idle_states(ResultWriter& result);

}  // namespace flipwatt::station
