#pragma once

#include <mutex>

#include <map>
#include "core/json.h"
#include "station/live/server/live_trace.h"
#include "station/live/server/result_index.h"

namespace flipwatt::station {

/// Turns a measurement into the messages of docs/live-view.md. The measuring side only appends to a bounded inbox;
/// the server's thread empties it and does all the work, once for any number of viewers.
class Feed : public Observer {
 public:
  static constexpr std::size_t kInboxSize = 16384;

  /// Stored runs go into the index, and the state names its newest result.
  explicit Feed(ResultIndex& results);

  /// Replaces these keys of the state.
  void update(const Json& changes);
  Json state() const;
  /// Empties the trace, for a source with another clock. Without power, the host's clock paces it.
  void restart(bool has_power);

  void on_plan(std::size_t done, std::size_t total) override;
  /// A null `control` says that this run's IOs cannot be counted as they happen.
  void on_run(const RunHeading& heading, std::uint64_t io_count,
              const std::shared_ptr<const iorunner::RunControl>& control) override;
  void on_phase(Phase phase, HostTime time) override;
  void on_preparing(double share) override;
  void on_power(std::span<const PowerPoint> points) override;
  void on_meter_power(const std::string& name, std::span<const PowerPoint> points) override;
  void on_idle_power(Watts power) override;
  void on_run_stored(std::size_t index, const RunResult& figures) override;

  // For the server's thread.
  std::vector<std::string> greeting();
  std::vector<std::string> news();

 private:
  // These need the lock.
  void set(const std::string& key, Json value);
  void post(TraceEvent event);
  std::optional<std::uint64_t> ios_so_far() const;

  std::string trace_message(Json rows, bool is_whole) const;

  ResultIndex& results_;

  mutable std::mutex mutex_;
  Json state_;
  bool state_changed_ = true, restarted_ = false, has_power_ = false, counts_ios_ = true;
  std::vector<TraceEvent> inbox_;
  std::shared_ptr<const iorunner::RunControl> control_;
  std::uint64_t earlier_ios_ = 0;
  std::map<std::string, Watts> meter_powers_;  ///< Smoothed for the eye.

  // The server's thread alone has these.
  LiveTrace trace_;
  std::vector<TraceEvent> taken_;
  Json told_state_;
  std::optional<std::uint64_t> run_ios_;
  std::optional<double> run_share_;
  std::map<std::string, Watts> told_meter_powers_;
  std::string history_message_;
  HostTime last_message_;
};

}  // namespace flipwatt::station
