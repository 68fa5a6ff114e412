// What the arrival times of packets tell: where the recording lies on the host's clock, and what was lost.
#pragma once

#include <memory>
#include <optional>

#include "records/recording.h"
#include "sync/alignment.h"

namespace flipwatt::sync {

/// Samples that a stream dropped without a word.
struct Loss {
  SampleIndex at = 0;  ///< The first sample after the loss, counted as delivered.
  SampleIndex count = 0;
};

/// From steps in the lower envelope of the arrival times. Frames and polled readings have none.
std::vector<Loss> find_losses(const Recording& delivered);
/// The recording with a gap at each loss, and its arrivals counted to match.
std::unique_ptr<Recording> with_gaps(std::unique_ptr<Recording> delivered, std::vector<Loss> losses);

/// For a recording whose losses are gaps. Nothing when it has no arrival times.
std::optional<Alignment> align_by_timestamps(const Recording& recording);

}  // namespace flipwatt::sync
