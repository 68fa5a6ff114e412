// Figures of a run that may lie in several places. Energy is often known though the place is not.
#pragma once

#include <span>

#include "analysis/run_energy.h"

namespace flipwatt::analysis {

/// `figures` has one entry for each of `open`, best first. A figure on which they agree keeps the best placement's
/// value, and its interval takes in the others. The rest are withheld, with a warning that lists the placements.
RunEnergy agreed_figures(std::span<const RunEnergy> figures, std::span<const Alignment> open, const Activity& activity);

}  // namespace flipwatt::analysis
