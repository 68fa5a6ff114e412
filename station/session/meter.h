// The live meter: what an instrument reads, and what that means for the drive, while somebody checks the wiring.
#pragma once

#include <mutex>

#include "core/warning.h"
#include "station/session/power_monitor.h"

namespace flipwatt::station {

struct ChannelReading {
  Channel channel;
  std::optional<double> mean, min, max;  ///< Absent where no sample came.
  /// Of the range on its side of zero, at the sample furthest out.
  std::optional<double> range_used;
  Warnings warnings;
};

struct RailReading {
  std::string name;
  std::optional<Volts> voltage;  ///< At the drive.
  std::optional<Amperes> current;
};

struct MeterReading {
  std::vector<ChannelReading> channels;
  std::vector<RailReading> rails;
  std::optional<Watts> power, peak_power;  ///< Of all rails, sample by sample.
};

/// {channels: [{name, unit, mean, min, max, range_used}], rails: [{name, voltage_v, current_a}], power_w, peak_power_w}
void to_json(Json& json, const MeterReading& reading);

class Meter : public SampleSink, private Observer {
 public:
  /// Without a circuit it shows the channels alone.
  explicit Meter(std::optional<calibration::Circuit> circuit);

  void begin(const StreamInfo& info) override;
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override;

  /// Of the samples since the last call; nothing until every channel has had one. Safe from any thread.
  std::optional<MeterReading> take();

 private:
  struct Tally {
    double sum = 0, weight = 0;
    double min = INFINITY, max = -INFINITY;
  };

  void on_power(std::span<const PowerPoint> points) override;
  ChannelReading read_channel(std::size_t index) const;
  RailReading read_rail(const calibration::WiredRail& rail, std::vector<ChannelReading>& channels) const;

  std::optional<calibration::Circuit> circuit_;
  std::optional<PowerMonitor> monitor_;

  std::mutex mutex_;
  calibration::Wiring wiring_;
  std::vector<Channel> channels_;
  Covers covers_ = Covers::kDrive;
  std::vector<Tally> tallies_;
  Tally watts_;
};

}  // namespace flipwatt::station
