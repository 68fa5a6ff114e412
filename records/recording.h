#pragma once

#include "records/stream.h"

namespace flipwatt {

/// A finished acquisition, read in any order. Not for several threads at once.
class Recording {
 public:
  virtual ~Recording() = default;
  virtual const StreamInfo& info() const = 0;
  /// In order, the ranges where any channel has samples. Frames can leave most indices empty: walk these.
  virtual const std::vector<SampleRange>& extents() const = 0;
  /// Gives NaN where there is no sample, also outside the recording.
  virtual void read(std::size_t channel, SampleIndex first, std::span<float> values) const = 0;
  /// Empty for an imported file.
  virtual std::span<const Arrival> arrivals() const = 0;

  /// One past the last sample.
  SampleIndex end() const { return extents().empty() ? 0 : extents().back().end; }
};

}  // namespace flipwatt
