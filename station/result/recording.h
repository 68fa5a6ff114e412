#pragma once

#include "analysis/run_energy.h"

namespace flipwatt::station {

/// The figures of a whole imported recording.
using RecordingFigures = analysis::RecordingEnergy;

}  // namespace flipwatt::station
