#pragma once

#include <mutex>
#include <optional>

#include "core/random.h"
#include "records/stream.h"
#include "simulator/power_draw.h"

namespace flipwatt::simulator {

/// A stretch of an acquisition, from its start.
struct Stretch {
  Duration after{}, length{};
};

/// The circuit and the instrument as they really are.
struct InstrumentSpec {
  Watts idle_power;
  Duration low_pass{};
  Volts supply, offset;
  Ohms shunt;
  double gain = 1;
  double rate = 0, drift_ppm = 0;
  Range range;
  double noise_steps = 0;
  std::vector<Stretch> losses;
  std::optional<Duration> fails_after;
};

/// An 8-bit converter on the shunt's amplifier, channel A0, and a logic input, D0.
class Instrument {
 public:
  Instrument(InstrumentSpec spec, Random random, PowerDraw& draw);

  /// With only the named channels, or A0 when there are none. Throws InputError.
  StreamInfo info(const std::vector<std::string>& channels) const;
  void start(const StreamInfo& info, SampleSink& sink, HostTime time);
  /// Delivers the packets that are full at `time`. The draw must be complete up to then.
  void advance(HostTime time);
  void stop(HostTime time);
  /// Lets go of the sink without calling it again.
  void abandon() { sink_ = nullptr; }
  bool is_sampling() const { return sink_ != nullptr; }
  /// Safe from any thread.
  std::optional<std::string> failure() const;

  void set_line(HostTime time, bool level);
  /// On the instrument's clock, from the start of the latest acquisition.
  double seconds_at(HostTime time) const { return position(time) / spec_.rate; }
  const InstrumentSpec& spec() const { return spec_; }

 private:
  double position(HostTime time) const { return to_seconds(time - started_) * true_rate_; }
  HostTime time_of(SampleIndex index) const;
  double step() const;
  void deliver(SampleIndex end);
  void send(std::size_t count);
  void sample_power(std::size_t count);
  void sample_line(std::size_t count);
  void fail(std::string reason);

  InstrumentSpec spec_;
  Random random_;
  PowerDraw& draw_;
  double true_rate_;
  SampleIndex packet_size_;

  SampleSink* sink_ = nullptr;
  std::vector<Channel> channels_;
  HostTime started_, last_arrival_;
  SampleIndex next_ = 0, lost_ = 0;
  std::optional<double> filtered_watts_;
  std::vector<double> changes_;
  std::vector<float> volts_, levels_;

  bool level_ = false;
  std::vector<std::pair<HostTime, bool>> toggles_;  ///< Not yet sampled.

  mutable std::mutex failure_mutex_;
  std::optional<std::string> failure_;
};

}  // namespace flipwatt::simulator
