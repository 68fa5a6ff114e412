// The one analysis. It reads the samples from the store, wherever they came from.
#pragma once

#include "calibration/circuit.h"
#include "station/result/recording.h"
#include "station/store/run_file.h"

namespace flipwatt::station {

struct AnalysisSettings {
  std::optional<calibration::Circuit> circuit;
  std::optional<std::size_t> io_ignore;  ///< Found in the run when absent.
  std::optional<Window> idle_window;     ///< The same.
  sync::Method sync = sync::Method::kAuto;
};

struct AnalysisOutcome {
  Findings findings;
  std::optional<RecordingFigures> recording;  ///< Of samples from a file, which have no arrival times.
  bool simulated = false;                     ///< The samples say so.
};

/// Of the run whose samples are in `folder`. Without a circuit there are none. It writes nothing.
AnalysisOutcome analyze_run(const Path& folder, const Observation& observation,
                            const std::optional<calibration::Circuit>& circuit, sync::Method method);

}  // namespace flipwatt::station
