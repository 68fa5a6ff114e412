// Faults of the wiring and the instrument that show in the samples.
#pragma once

#include <string_view>

#include "analysis/placed_ios.h"
#include "core/warning.h"

namespace flipwatt::analysis {

/// Clipping, a reversed probe, a signal of few converter steps, and a shunt that drops too much.
Warnings check_signal(const PowerTrace& power, Window window);

/// A sentence that fits the instrument: a plug or a USB meter has no shunt to change.
std::string_view advice_for_coarse_signal(const PowerTrace& power);

/// Whether a channel hit an end of its range, or a limit of its own, in the window.
bool is_clipped(const PowerTrace& power, Window window);

/// Whether a current is too small to measure: under one converter step, or at the bottom of a range that starts at 0.
bool is_below_floor(const PowerTrace& power, Window window);

}  // namespace flipwatt::analysis
