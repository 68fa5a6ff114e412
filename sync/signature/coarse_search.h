#pragma once

#include "sync/signature/scene.h"

namespace flipwatt::sync::signature {

/// The bin widths at which to search the whole recording, widest first.
std::vector<double> coarse_bins(const Scene& scene);

/// Correlates the load with the power at every shift. Returns the best place and those that come near it, or nothing
/// when they are too many for this bin width to tell anything.
std::vector<Candidate> search_everywhere(const Scene& scene, double bin);

}  // namespace flipwatt::sync::signature
