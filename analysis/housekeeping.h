// Bursts of power that recur without IO. They are part of idle.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/levels.h"

namespace flipwatt::analysis {

struct Burst {
  Window window;
  Joules energy;  ///< Above the level around it.
};

/// A time in which power keeps returning to one level, its floor.
struct QuietStretch {
  Window window;
  Level floor;       ///< The level from which the stretch was followed.
  Watts last_floor;  ///< It differs from that where the floor drifts.
  std::vector<Burst> bursts;
};

/// Follows `floor`, one of `levels`, both ways until lasting work or sleep.
QuietStretch quiet_stretch(const PowerTrace& power, std::span<const Level> levels, const Level& floor);

/// The time from the drive's first sleep among `levels`, with what its bursts draw above the awake level. A drive that
/// soon sleeps is awake too briefly to show them there. Nothing when it does not sleep.
std::optional<QuietStretch> sleeping_stretch(const PowerTrace& power, std::span<const Level> levels,
                                             const Level& awake);

struct Housekeeping {
  Window window;  ///< Whole cycles, where the stretch holds enough of them.
  Watts power;    ///< What the bursts add to the floor, on average.
  Watts error;    ///< Its standard deviation.
  Joules largest_burst;
};

/// Nothing unless bursts recur throughout. `other` is the stretch at the same level on the run's other side, which
/// counts where `stretch` alone is too short to tell.
std::optional<Housekeeping> find_housekeeping(const PowerTrace& power, const QuietStretch& stretch,
                                              const std::optional<QuietStretch>& other = {});

/// What the stretch's bursts add to its mean, whether they recur or not.
Watts power_of_bursts(const QuietStretch& stretch);

}  // namespace flipwatt::analysis
