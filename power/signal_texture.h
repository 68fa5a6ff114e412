// What short excerpts of a channel tell about the instrument behind it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/channel.h"

namespace flipwatt::power {

/// In the channel's unit.
struct SignalTexture {
  double noise = 0;            ///< The standard deviation of one reading, where the signal is quietest.
  std::optional<double> step;  ///< As the instrument states it, or as the last digit's flicker shows it.
  /// A noisy signal has no flat top, so a value at which readings pile up with none beyond is a limit.
  std::optional<double> ceiling;
};

/// Each excerpt holds consecutive finite readings.
SignalTexture texture_of(const Channel& channel, std::span<const std::vector<float>> excerpts);

/// Rounding shifts a steady level by up to half a step. Noise dithers that away, by Widrow's factor.
double quantisation_bound(const SignalTexture& texture);

}  // namespace flipwatt::power
