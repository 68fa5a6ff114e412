#pragma once

#include <vector>

#include "formats/traces/replay.h"
#include "records/workload.h"

namespace flipwatt::formats {

/// A replay as one target gets it. Making it passes over the requests, and throws InputError where they cannot go.
class FittedReplay {
 public:
  struct Survey {
    std::uint64_t ios = 0, requests = 0;  ///< The latter with flushes and discards.
    std::uint64_t rounded = 0, folded = 0;
    std::uint64_t discards = 0, discards_left_out = 0;
    std::uint32_t largest_io = 0;
    unsigned wanted_depth = 1, depth = 1;  ///< The second is within the limits on a queue and on its memory.
    bool has_due_times = false;
  };

  /// The trace's byte 0 goes to the start of `space`, which no request leaves. It is the whole target unless given.
  FittedReplay(Replay replay, const ReplayTiming& timing, TargetInfo target, std::optional<Space> space = {});

  const TraceInfo& info() const { return replay_.info; }
  const Survey& survey() const { return survey_; }
  Workload workload() const;

 private:
  void plan_holes();
  void take_survey();

  Replay replay_;
  ReplayTiming timing_;
  TargetInfo target_;  ///< With the size of the space.
  std::uint64_t first_byte_;
  Survey survey_;
  std::vector<std::size_t> left_out_;  ///< Places of discards among the requests, in rising order.
  std::vector<Space> holes_;
};

}  // namespace flipwatt::formats
