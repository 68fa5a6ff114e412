// A result from a recording and IO records that were made elsewhere.
#pragma once

#include <functional>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "formats/logs/log_file.h"
#include "formats/recordings/recording_file.h"
#include "station/import/analysis_choices.h"

namespace flipwatt::station {

struct ImportRequest {
  Path power;
  formats::FileOptions power_options;
  std::vector<Path> logs;  ///< Without any, the recording's own columns of IO rates serve, if it has such.
  formats::LogOptions log_options;
  calibration::Circuit circuit;  ///< The recording's columns complete it.
  AnalysisChoices choices;
  std::stop_token stop;
  std::function<void(const std::string&)> show_progress = [](const std::string&) {};
};

/// Stores the samples and the IOs, and analyses them as those of live runs are. Bad input throws InputError, and a
/// stop throws MeasurementError. Either leaves no folder.
void import_files(const ImportRequest& request, const NewResult& out);

}  // namespace flipwatt::station
