#pragma once

#include <optional>
#include <thread>
#include <vector>

#include "station/bench/bench.h"
#include "station/session/idle_watch.h"
#include "station/session/power_monitor.h"
#include "station/store/sample_file.h"
#include "sync/evidence.h"

namespace flipwatt::station {

struct Timing {
  Duration pause = std::chrono::seconds(1);  ///< The least rest between the last run's IOs and the next's.
  /// For how long idle power is sampled before a run. When absent, an IdleWatch decides from what it sees.
  std::optional<Duration> idle_watch;
  Duration longest_tail = std::chrono::minutes(10);  ///< Power gets this long to settle after a run.
};

/// The sampling around one run, from construction to `finish`: it goes to a file and to the observer.
class Acquisition : private SampleSink {
 public:
  Acquisition(Bench& bench, const Path& sample_file, Observer& observer, const std::stop_token& stop);
  ~Acquisition() override;

  /// Stops when the user does, and when the instrument fails.
  std::stop_token token() const { return stop_.get_token(); }

  /// Rests until `rested`, sends the opening codes, samples idle power and wakes the drive.
  void lead_in(HostTime rested, const Timing& timing, std::uint64_t code, IdleWatch* watch = nullptr);
  /// Waits until power has settled, then sends the closing codes.
  void lead_out(const Timing& timing, std::uint64_t code, bool may_have_written = true);

  /// Safe from any thread. It reaches back for about a minute, and its times are good to a few milliseconds.
  const PowerMonitor& monitor() const { return monitor_; }

  /// Returns why the instrument failed, if it did. Throws MeasurementError when the samples cannot be stored.
  std::optional<std::string> finish();
  const sync::Evidence& evidence() const { return evidence_; }

 private:
  void begin(const StreamInfo& info) override;
  void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override;
  void arrival(Arrival arrival) override;

  void enter(Phase phase);
  void wait(Duration time);
  void send_marker(std::uint64_t code);
  void send_signature(std::uint64_t code);
  void wake_drive();
  Duration window() const;
  void collect_means(HostTime& from, HostTime until, std::vector<Watts>& means) const;
  void watch_idle(Duration planned, bool may_extend);
  std::optional<IdleProfile> profile_of_idle();
  void wait_until_below(Watts level, Duration longest);
  void wait_until_settled(Duration longest, Duration quiet);

  struct RequestStop {
    std::stop_source source;
    void operator()() { source.request_stop(); }
  };

  Bench& bench_;
  Clock& clock_;
  Observer& observer_;
  SampleWriter writer_;
  PowerMonitor monitor_;
  sync::Evidence evidence_;
  std::vector<Watts> idle_means_;
  HostTime idle_means_end_;
  std::optional<Watts> after_waking_;
  std::stop_source stop_;
  std::stop_callback<RequestStop> on_user_stop_;
  std::jthread failure_watch_;
  bool is_sampling_ = false;
};

}  // namespace flipwatt::station
