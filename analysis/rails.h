// Each supply of the drive by itself.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/placed_ios.h"

namespace flipwatt::analysis {

struct RailEnergy {
  std::string name;  ///< The rail's own, or else its channel's.
  std::optional<Estimate<Watts>> power;
  std::optional<Estimate<Joules>> energy;
};

/// Empty for a circuit of one rail. `sync_u95` bounds the error of the window's edges. Energy is power × `duration`,
/// which is the window's length unless another clock gives it. Reads the recording once for each rail.
std::vector<RailEnergy> rail_energies(const PowerTrace& power, Window window, Duration sync_u95 = {},
                                      std::optional<Seconds> duration = {});

}  // namespace flipwatt::analysis
