// What every way of finding idle shares. Each picks a level for idle's floor; sleep and bursts are then added to it.
#pragma once

#include <string>
#include <vector>

#include "analysis/idle.h"

namespace flipwatt::analysis {

using Levels = std::vector<Level>;

/// Within this time of the run, levels are timed as finely as they can be.
constexpr Duration kNear = std::chrono::seconds(10);
constexpr Duration kSettled = std::chrono::milliseconds(500);
/// Longer than a dip that lone wrong samples make.
constexpr Duration kShortestSleep = std::chrono::milliseconds(70);
/// Two levels within the first share are the same, and within the second they may be one state that has drifted.
constexpr double kSameLevel = 0.02, kWander = 0.1;

inline Duration length_of(const Level& level) { return level.window.length(); }
std::string watts_text(Watts power);

/// In the recorded part of the window. There are none if that is shorter than `shortest`.
Levels levels_in(const PowerTrace& trace, Window window, Duration shortest = kShortestLevel);
/// The longest of those at this power. There must be one.
Level longest_near(Levels levels, Watts power);
/// How far to keep from an IO at this time.
Duration guard_at(const PlacedRun& run, Duration time);

/// A level is settled when it lasts for half a second, or for most of the time in which the drive was awake.
Warnings check_settled(const Levels& levels, const Level& idle);

Idle idle_at(const Level& floor);
/// Notes the longest level that is well below the floor.
void add_sleep(Idle& idle, const PowerTrace& trace, const Levels& levels);
/// Adds the bursts that recur on `floor`, which is a level of `side`. Returns a sentence on notable bursts that were
/// not seen to recur.
std::optional<std::string> add_housekeeping(Idle& idle, const PowerTrace& trace, const Levels& side, const Level& floor,
                                            const Levels& other_side);
/// For a drive that is awake too briefly to show its bursts.
void add_housekeeping_in_sleep(Idle& idle, const WindowMeter& meter, const Levels& side, const Levels& other_side);

/// For a run whose evidence has a watch of idle.
IdleSearch idle_in_watch(const PlacedRun& run);
IdleSearch idle_beside_run(const PlacedRun& run);

}  // namespace flipwatt::analysis
