// docs/plans.md gives the format. Both functions throw InputError.
#pragma once

#include "core/settings_file.h"
#include "station/plan/plan_request.h"

namespace flipwatt::station {

PlanRequest read_plan(const Setting& file);
inline PlanRequest load_plan(const Path& path) { return read_plan(Setting::load(path)); }

}  // namespace flipwatt::station
