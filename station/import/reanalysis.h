#pragma once

#include <functional>

#include "station/import/commit.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// Copies every run into `result`, and analyses it by that result's circuit and sync method. `adjust` may change what
/// is known of a run first. Throws InputError for a damaged result.
void analyze_again(const StoredResult& stored, ResultWriter& result, const std::function<void(Observation&)>& adjust);

}  // namespace flipwatt::station
