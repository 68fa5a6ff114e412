#pragma once

#include "station/import/analysis.h"
#include "station/store/result_writer.h"

namespace flipwatt::station {

/// Commits what was observed of the run that `result.begin_run()` gave `folder` to, and only then analyses it, so that
/// a failure of the analysis loses nothing. Returns the figures, which a recording without any work lacks.
std::optional<RunResult> analyze_and_commit(ResultWriter& result, const Path& folder, const Observation& observation,
                                            const std::optional<calibration::Circuit>& circuit, sync::Method method);

/// Analyses the runs of a resumed result that were committed without their figures.
void finish_analyses(ResultWriter& result);

}  // namespace flipwatt::station
