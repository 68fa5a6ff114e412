// From another program's record of IOs to the runs that the analysis takes.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "formats/logs/log_file.h"
#include "formats/recordings/recording_file.h"
#include "station/import/analysis_choices.h"

namespace flipwatt::station {

constexpr std::string_view kColumnsFormat = "columns";

/// What tells where a dated log lies in the recording.
struct RecordingTimes {
  std::optional<formats::RecordingStart> start;
  Duration duration{};
  StreamInfo stream;
};

/// Each with all that the files and the user say of its place. Throws InputError for a choice that does not fit.
std::vector<Observation> imported_runs(formats::ImportedLog record, const RecordingTimes& recording,
                                       const AnalysisChoices& choices, Warnings& warnings);

}  // namespace flipwatt::station
