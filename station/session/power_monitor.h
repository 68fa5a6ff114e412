#pragma once

#include <deque>
#include <mutex>

#include "calibration/power_converter.h"
#include "calibration/power_kernel.h"
#include "records/stream.h"
#include "station/session/observer.h"

namespace flipwatt::station {

/// Turns samples into watts as they come, for the live view and for seeing power settle. No figure of a result comes
/// from it: its times are good to a few milliseconds only.
class PowerMonitor : public SampleSink {
 public:
  PowerMonitor(calibration::Circuit circuit, Observer& observer);

  void begin(const StreamInfo& info) override;
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override;

  // These two are safe from any thread, and reach back for about a minute.
  std::optional<Watts> mean(HostInterval interval) const;
  std::optional<HostTime> latest() const;

 private:
  /// Samples of one channel that wait for those of the others.
  struct Input {
    SampleIndex first = 0;
    std::vector<float> values;
  };
  struct Point {
    SampleIndex end = 0;
    calibration::SampleSummary watts;
  };

  void convert_waiting();
  void convert(SampleIndex first, std::span<const float* const> inputs, std::size_t count);
  void close_point();
  Duration time_of(SampleIndex index) const;

  calibration::Circuit circuit_;
  Observer& observer_;
  std::optional<calibration::PowerConverter> converter_;
  double rate_ = 1;
  SampleIndex point_size_ = 1;
  std::vector<Input> inputs_;
  std::vector<float> watts_;
  Point open_;
  std::vector<Point> closed_;       ///< Not yet placed in time.
  std::optional<HostTime> origin_;  ///< Of sample 0.
  HostTime last_arrival_;

  mutable std::mutex mutex_;
  std::deque<PowerPoint> history_;
};

}  // namespace flipwatt::station
