#pragma once

#include <optional>

#include "station/import/analysis_choices.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

/// Makes a new result from what a stored one observed. An absent circuit or label keeps the stored one.
/// A failure leaves no folder.
void analyze_stored(const StoredResult& stored, const std::optional<calibration::Circuit>& circuit,
                    const AnalysisChoices& choices, NewResult out);

}  // namespace flipwatt::station
