// Results from data that was recorded earlier. Both go through the analysis that live runs use.
#pragma once

#include <functional>

#include "station/session/analysis.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

struct ImportedRun {
  Json heading;         ///< As run_heading gives it.
  iorunner::IoLog log;  ///< May be empty.
  sync::Evidence evidence;
  std::function<void(daq::SampleSink&)> read_samples;
  /// Called once the channels are known, which a circuit may depend on.
  std::function<calibration::Circuit(const daq::StreamInfo&)> circuit;
};

/// Stores and analyses one run, and adds `recording` and the setup's instrument and circuit to the result.
void import_run(ResultWriter& result, const ImportedRun& run, const AnalysisSettings& settings);

/// Copies every run into `result` and analyses it again. An absent circuit keeps the stored one, and each run keeps
/// its IOIgnore unless `replaces_io_ignore`.
void analyze_again(const StoredResult& stored, ResultWriter& result, const AnalysisSettings& settings,
                   bool replaces_io_ignore);

}  // namespace flipwatt::station
