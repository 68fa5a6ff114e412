#pragma once

#include <span>

#include "calibration/calibration.h"

namespace flipwatt::calibration {

/// A channel's mean under one steady, known load.
struct SteadyReading {
  std::string origin;  ///< The load or its file, for messages.
  double applied = 0;
  double mean = 0, standard_error = 0;
  double wander = 0;  ///< How far the reading moved while it was taken, beyond its noise.
};

/// Fills in the line, its error and its points. `entry` comes with its names and its nominal scale.
/// Throws InputError unless there are two different loads.
ChannelCalibration fit_channel(ChannelCalibration entry, std::span<const SteadyReading> readings);

/// Why this fit must not be used, with the remedy; nothing when it is good.
std::optional<std::string> fault_of_fit(const ChannelCalibration& fit, std::span<const SteadyReading> readings);

}  // namespace flipwatt::calibration
