#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/recording/recording_figures.h"

namespace flipwatt::analysis {

struct SampleStatistics {
  std::optional<PowerPercentiles> percentiles;
  /// For each width, the stretch with the highest mean, placed to a thousandth of its width or to a sample.
  /// Absent where no stretch that long is nearly covered by samples, or where readings are further apart.
  std::vector<std::optional<Window>> highest;
};

/// One pass over the samples, in bounded memory.
SampleStatistics sample_statistics(const PowerTrace& power, Window window, std::span<const Duration> widths);

}  // namespace flipwatt::analysis
