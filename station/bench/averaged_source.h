#pragma once

#include <cmath>
#include <memory>
#include <vector>

#include "calibration/circuit.h"
#include "daq/source.h"

namespace flipwatt::station {

/// An instrument whose samples are averaged in groups before anything else sees them, so that hours of them stay small.
class AveragedSource : public daq::Source, private SampleSink {
 public:
  /// The rate that remains is from this to twice this, which still shows the sync codes and a drive's background work.
  static constexpr double kLeastRate = 1000;

  /// Only a steady stream that is fast enough gains from it.
  static bool can_average(const StreamInfo& info);
  AveragedSource(std::unique_ptr<daq::Source> source, const calibration::Circuit& circuit);

  /// Between acquisitions: whether the next ones keep every sample.
  void pass_through(bool passes);

  const StreamInfo& info() const override { return passes_ ? source_->info() : info_; }
  Warnings warnings() const override { return source_->warnings(); }
  std::optional<daq::OwnMarker> own_marker() const override { return source_->own_marker(); }
  Duration processor_time() const override { return source_->processor_time(); }
  void start(SampleSink& sink) override;
  std::optional<std::string> failure() const override { return source_->failure(); }
  void stop() override { source_->stop(); }

  /// After a stop: about samples at the end of their range, which the means no longer show.
  Warnings clipping_warnings() const;

 private:
  /// One channel's group of samples so far, and all that it has read in this acquisition.
  struct Sums {
    SampleIndex group = -1, count = 0;
    double sum = 0;
    float lowest = INFINITY, highest = -INFINITY;
  };

  void begin(const StreamInfo& info) override;
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override;

  void adopt(const StreamInfo& info);
  bool has_clipped(const Channel& channel, const Sums& sums) const;

  std::unique_ptr<daq::Source> source_;
  std::vector<calibration::Rail> rails_;
  StreamInfo info_;
  SampleIndex group_size_ = 1;
  bool passes_ = false;
  SampleSink* sink_ = nullptr;
  std::vector<Sums> sums_;
  std::vector<float> means_;
};

}  // namespace flipwatt::station
