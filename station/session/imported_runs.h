// From another program's record of IOs to the runs that the analysis takes.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "daq/files/recording_file.h"
#include "iorunner/logs/log_file.h"
#include "station/session/analysis_choices.h"

namespace flipwatt::station {

constexpr std::string_view kColumnsFormat = "columns";

/// The IOs that a recording's own columns count within `window`, on the recording's clock. A long pause ends a run.
iorunner::ImportedLog record_of_columns(std::span<const daq::IoRateColumn> columns, sync::Window window,
                                        std::optional<std::uint64_t> io_size);

/// What tells where a dated log lies in the recording.
struct RecordingTimes {
  std::optional<daq::RecordingStart> start;
  Duration duration{};
  daq::StreamInfo stream;
};

/// Each with all that the files and the user say of its place. Throws InputError for a choice that does not fit.
std::vector<Observation> imported_runs(iorunner::ImportedLog record, const RecordingTimes& recording,
                                       const AnalysisChoices& choices, Warnings& warnings);

}  // namespace flipwatt::station
