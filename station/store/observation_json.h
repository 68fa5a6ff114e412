// The parts of run.json. A value that is missing or of the wrong type throws nlohmann's exception or an InputError.
#pragma once

#include "core/json_fwd.h"
#include "station/store/observation.h"

namespace flipwatt::station {

/// All but the logs and the steps, which have files of their own.
Json observation_json(const Observation& observation);
Observation observation_of(const Json& json, const std::string& origin);

/// The keys "alignment", "losses" and "figures".
Json findings_json(const Findings& findings);
Findings findings_of(const Json& json, const std::string& origin);

}  // namespace flipwatt::station
