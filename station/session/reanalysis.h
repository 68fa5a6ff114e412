// Results from data that was recorded earlier. Both go through the analysis that live runs use.
#pragma once

#include <functional>

#include "station/session/commit.h"
#include "station/store/stored_result.h"

namespace flipwatt::station {

struct ImportedRun {
  Observation observation;  ///< Its log may be empty.
  daq::StreamInfo stream;
  std::function<void(daq::SampleSink&)> read_samples;
};

/// Stores and analyses one run, and adds `recording` and the setup's instrument and circuit to the result.
/// The settings have a circuit, fitted to the stream.
void import_run(ResultWriter& result, ImportedRun run, const AnalysisSettings& settings);

/// Copies every run into `result`, and analyses it by that result's circuit and sync method. `adjust` may change what
/// is known of a run first. Throws InputError for a damaged result.
void analyze_again(const StoredResult& stored, ResultWriter& result, const std::function<void(Observation&)>& adjust);

/// Copies every run into `result` and analyses it again. An absent circuit keeps the stored one, and each run keeps
/// its IOIgnore unless `replaces_io_ignore`.
void analyze_again(const StoredResult& stored, ResultWriter& result, const AnalysisSettings& settings,
                   bool replaces_io_ignore);

}  // namespace flipwatt::station
