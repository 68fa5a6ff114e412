#pragma once

#include <functional>

#include "daq/source.h"

namespace flipwatt::daq {

/// A source of one channel that is read in this process, every `interval`. Each reading stands for the interval
/// before it. `read` must not hang; what it throws ends the acquisition.
std::unique_ptr<Source> make_polled_source(StreamInfo info, Duration interval, std::function<double()> read,
                                           Warnings warnings = {});

}  // namespace flipwatt::daq
