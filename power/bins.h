// A window of the trace as plain numbers, for the segmenter.
#pragma once

#include <vector>

#include "power/power_trace.h"

namespace flipwatt::power {

/// The mean power in `count` equal parts of the window; NaN where there are no samples.
std::vector<double> mean_watts(const PowerTrace& trace, Window window, std::size_t count);

struct Bins {
  std::vector<Window> windows;
  std::vector<double> watts;
};

/// Cuts the window into at most `most` equal parts of about a reading or more, and leaves out those without samples.
Bins bins_with_samples(const PowerTrace& trace, Window window, std::size_t most);

}  // namespace flipwatt::power
