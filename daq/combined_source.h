#pragma once

#include "daq/source.h"

namespace flipwatt::daq {

/// Several instruments that measure one load, as one stream on the first one's clock. The others' samples are tied to
/// it by their arrival times and averaged over each of its samples. When one of them fails, the whole does.
std::unique_ptr<Source> combine_sources(std::vector<std::unique_ptr<Source>> sources);

}  // namespace flipwatt::daq
