// Telling a drive that is awake from one that sleeps, in a recording made elsewhere.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/levels.h"
#include "analysis/placed_run.h"

namespace flipwatt::analysis {

/// The levels on both sides of a run, and what the run was like.
struct RunSurroundings {
  Window run;
  Watts running;  ///< The run's mean power.
  RunContext context;
  std::vector<Level> before, after;
};

/// The drive awake, between a run and its sleep.
struct AwakePlateau {
  Level level;
  std::optional<std::string> doubt;  ///< What else the plateau may be.
};

/// Nothing where no lower level shows that the drive sleeps.
std::optional<AwakePlateau> find_awake_plateau(const PowerTrace& power, const RunSurroundings& around);

/// Awake SSDs idle at a few tenths of a watt or more. Cards and sticks idle lower, but do not draw a watt at work.
bool looks_asleep(Watts level, Watts running);

/// No SSD that is awake draws less.
constexpr Watts kLowestAwakeSsd{0.35};

}  // namespace flipwatt::analysis
