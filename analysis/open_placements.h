// Figures of a run that may lie in several places. Energy is often known though the place is not.
#pragma once

#include <span>

#include "analysis/run_energy.h"

namespace flipwatt::analysis {

/// `figures` has one entry for each of `open`, best first. This is `agree` (analysis/energy_figures.h) with the list of
/// placements, and with a warning that says how to pick one if a main figure is withheld.
RunEnergy agreed_figures(std::span<const RunEnergy> figures, std::span<const Alignment> open, const Activity& activity);

}  // namespace flipwatt::analysis
