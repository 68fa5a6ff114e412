#pragma once

#include "analysis/recording/recording_figures.h"

namespace flipwatt::station {

using analysis::RecordingFigures;

}  // namespace flipwatt::station
