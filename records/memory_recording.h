#pragma once

#include "records/recording.h"

namespace flipwatt {

/// Keeps a short acquisition in memory. Gaps take room too.
class MemoryRecording : public SampleSink, public Recording {
 public:
  void begin(const StreamInfo& info) override;
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override { arrivals_.push_back(arrival); }

  const StreamInfo& info() const override { return info_; }
  const std::vector<SampleRange>& extents() const override { return extents_; }
  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override;
  std::span<const Arrival> arrivals() const override { return arrivals_; }

 private:
  StreamInfo info_;
  std::vector<std::vector<float>> channels_;
  std::vector<SampleRange> extents_;
  std::vector<Arrival> arrivals_;
};

/// Adds a range to ordered, disjoint ones, joining those that it touches.
void add_extent(std::vector<SampleRange>& extents, SampleRange range);

}  // namespace flipwatt
