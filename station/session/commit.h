#pragma once

#include "station/session/analysis.h"
#include "station/store/result_writer.h"

namespace flipwatt::station {

/// Analyses the run that `result.begin_run()` gave `folder` to, commits it and returns its figures, which a recording
/// without any work lacks.
std::optional<RunResult> analyze_and_commit(ResultWriter& result, const Path& folder, Observation observation,
                                            const std::optional<calibration::Circuit>& circuit, sync::Method method);

}  // namespace flipwatt::station
