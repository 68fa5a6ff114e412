#pragma once

#include <vector>

#include "analysis/placed_ios.h"

namespace flipwatt::analysis {

/// A stretch of steady power.
struct Level {
  Window window;
  Watts power;
  Watts error;  ///< The standard deviation that noise gives its power.
};

/// The finest time to which steps are placed. It is short against a drive's timers, and long against its clock noise.
constexpr Duration kLevelBin = std::chrono::milliseconds(5);

/// A meter that takes this long for a reading is a plug or a multimeter.
constexpr Duration kSlowReading = std::chrono::milliseconds(500);

/// The step of such a meter whose readings are rounded coarsely, as to whole watts; otherwise 0.
Watts last_digit(const PowerTrace& power, Window window);

/// Splits the window wherever its power steps by more than its noise and than 1%. Steps are placed to `kLevelBin`, or
/// to a two-thousandth of the window; the part with a step in it belongs to neither level.
std::vector<Level> find_levels(const PowerTrace& power, Window window);

/// The standard deviation of the means over `kLevelBin`, from the changes between neighbours. It is taken from the
/// window's last second, or its last forty readings.
Watts roughness(const PowerTrace& power, Window window);

/// Whether `a` is within this share of `b`.
bool is_within(Watts a, Watts b, double share);

/// How far apart two levels are, beyond what their noise explains.
Watts distance_between(const Level& a, const Level& b);
/// Whether that is within this share of `b`.
bool is_within(const Level& a, const Level& b, double share);

/// The levels that last for 25 ms and three readings; or else the longest. `levels` is not empty.
std::vector<Level> lasting(const PowerTrace& power, std::vector<Level> levels);

/// A level below this share of idle is sleep. Warming up and cooling down move idle power by less.
constexpr double kAsleepBelow = 0.8;

/// Noise moves a level by up to this many of its errors.
constexpr double kChanceErrors = 3;

/// Less time than this shows no level.
constexpr Duration kShortestLevel = std::chrono::milliseconds(25);

}  // namespace flipwatt::analysis
