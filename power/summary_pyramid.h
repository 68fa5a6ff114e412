#pragma once

#include <vector>

#include "calibration/power_kernel.h"

namespace flipwatt::power {

/// Summaries of blocks, of groups of blocks, of groups of groups…
class SummaryPyramid {
 public:
  using SampleSummary = calibration::SampleSummary;

  /// Fill it, then call `build`.
  std::vector<SampleSummary>& base() { return levels_.front(); }

  void build() {
    while (levels_.back().size() > kFanOut) {
      const std::vector<SampleSummary>& below = levels_.back();
      std::vector<SampleSummary> level((below.size() + kFanOut - 1) / kFanOut);
      for (std::size_t i = 0; i < below.size(); ++i) level[i / kFanOut].merge(below[i]);
      levels_.push_back(std::move(level));
    }
  }

  /// Of these blocks, in logarithmic time.
  SampleSummary over(std::size_t first, std::size_t end) const {
    SampleSummary summary;
    for (const auto& level : levels_) {
      const bool is_top = &level == &levels_.back();
      while (first < end && (is_top || first % kFanOut != 0)) summary.merge(level[first++]);
      while (first < end && end % kFanOut != 0) summary.merge(level[--end]);
      first /= kFanOut;
      end /= kFanOut;
    }
    return summary;
  }

 private:
  static constexpr std::size_t kFanOut = 16;

  std::vector<std::vector<SampleSummary>> levels_{1};
};

}  // namespace flipwatt::power
