// The search of a whole recording for the load's pattern.
#pragma once

#include "sync/signature/signals.h"

namespace flipwatt::sync::signature {

/// The bin widths at which to search, widest first.
std::vector<double> coarse_bins(const Signals& signals);

/// Correlates the load with the power at every shift, and at one of the bin widths with every drift. Returns the best
/// place and those that come near it, or nothing when they are too many for this bin width to tell anything.
std::vector<Candidate> search_everywhere(const Signals& signals, double bin);

}  // namespace flipwatt::sync::signature
