#pragma once

#include "analysis/recording/recording_figures.h"

namespace flipwatt::station {

using analysis::RecordingFigures;

/// The mean power of a recording that is long enough to stand for a year, as one of a few IOs is not.
inline std::optional<Estimate<Watts>> power_for_a_year(const RecordingFigures& recording) {
  return recording.duration >= std::chrono::minutes(1) ? recording.power : std::nullopt;
}

}  // namespace flipwatt::station
