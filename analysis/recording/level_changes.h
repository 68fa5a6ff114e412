#pragma once

#include <vector>

#include "analysis/placed_ios.h"

namespace flipwatt::analysis {

/// The times, in order, at which power goes to another level, as a person would mark them on a plot of the window.
/// What is small on that plot, such as a brief dip in a long run, is no level; it becomes one in a narrower window.
std::vector<Duration> find_level_changes(const PowerTrace& power, Window window);

}  // namespace flipwatt::analysis
