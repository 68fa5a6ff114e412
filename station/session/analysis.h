// The one analysis. It reads the samples from the store, wherever they came from.
#pragma once

#include "calibration/circuit.h"
#include "station/store/result_writer.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

struct AnalysisSettings {
  std::optional<calibration::Circuit> circuit;
  std::optional<std::size_t> io_ignore;     ///< Found in the run when absent.
  std::optional<sync::Window> idle_window;  ///< The same.
  sync::Method sync = sync::Method::kAuto;
};

/// Analyses the run that `result.begin_run()` gave `folder` to, commits it and returns its figures. Without a circuit
/// there are no samples. Those of a file, which have no arrival times, also give the result its `recording`.
Json analyze_and_commit(ResultWriter& result, const Path& folder, Observation observation,
                        const std::optional<calibration::Circuit>& circuit, sync::Method method);

}  // namespace flipwatt::station
