#pragma once

#include "analysis/placed_ios.h"

namespace flipwatt::analysis {

/// A stretch of steady power.
struct Level {
  Window window;
  Watts power;
};

/// Splits the window wherever its power steps by more than its noise and than 1%. Steps are placed to about 5 ms, or
/// a thousandth of the window; the part with a step in it belongs to neither level.
std::vector<Level> find_levels(const PowerTrace& power, Window window);

}  // namespace flipwatt::analysis
