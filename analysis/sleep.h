// Telling a drive that is awake from one that sleeps, in a recording made elsewhere.
#pragma once

#include <optional>
#include <vector>

#include "analysis/levels.h"
#include "analysis/placed_run.h"

namespace flipwatt::analysis {

/// The levels on both sides of a run, and what the run was like.
struct RunSurroundings {
  Window run;
  Duration ramp{};  ///< Of IO before it, where the record states one.
  Watts running;    ///< The run's mean power.
  RunContext context;
  std::vector<Level> before, after;
};

/// A steady level above a lower one. It is either the drive awake, and the lower one sleep, or work above idle.
struct Plateau {
  Level level;
  double awake_odds = 0;  ///< The logarithm of the odds for the first reading.
};

/// Both readings stay open up to the first odds, about 3 to 1, and the user is told of the other up to the second.
constexpr double kOpenOdds = 1, kSureOdds = 3;

/// Nothing where no level beside the run has a lower one.
std::optional<Plateau> likeliest_awake_plateau(const PowerTrace& power, const RunSurroundings& around);

/// Awake SSDs idle at a few tenths of a watt or more. Cards and sticks idle lower, but do not draw a watt at work.
bool looks_asleep(Watts level, Watts running);

/// No SSD that is awake draws less.
constexpr Watts kLowestAwakeSsd{0.35};

}  // namespace flipwatt::analysis
