#pragma once

#include <string>

#include "station/result/recording.h"

namespace flipwatt::station {

/// The lines about a whole imported recording. Where it has runs, they are the point and this stays short.
std::string recording_text(const RecordingFigures& recording, bool has_runs);

}  // namespace flipwatt::station
