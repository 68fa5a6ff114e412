// What the arrival times of packets tell: where the recording lies on the host's clock, and what was lost.
#pragma once

#include <memory>
#include <optional>

#include "daq/recording.h"
#include "sync/alignment.h"

namespace flipwatt::sync {

/// Samples that a stream dropped without a word.
struct Loss {
  daq::SampleIndex at = 0;  ///< The first sample after the loss, counted as delivered.
  daq::SampleIndex count = 0;
};

/// From steps in the lower envelope of the arrival times. Frames and polled readings have none.
std::vector<Loss> find_losses(const daq::Recording& delivered);
/// The recording with a gap at each loss, and its arrivals counted to match.
std::unique_ptr<daq::Recording> with_gaps(std::unique_ptr<daq::Recording> delivered, std::vector<Loss> losses);

/// For a recording whose losses are gaps. Nothing when it has no arrival times.
std::optional<Alignment> align_by_timestamps(const daq::Recording& recording);

}  // namespace flipwatt::sync
