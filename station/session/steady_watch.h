#pragma once

#include <mutex>
#include <vector>

#include "core/warning.h"
#include "records/end_rule.h"
#include "station/session/observer.h"

namespace flipwatt::station {

/// Cuts a run into rounds as its IOs and its live power come in, and says when the drive is steady.
class SteadyWatch : public Observer {
 public:
  /// The rule has a round and a duration.
  explicit SteadyWatch(const EndRule& rule);

  /// Takes IOs in order of submission. Those after the drive became steady belong to no round.
  /// Returns whether a round ended before this IO.
  bool add(const IoRecord& io);
  /// The run has lasted its whole duration, which ends the rounds that no later IO has ended.
  void reach_duration();

  void on_phase(Phase phase, HostTime time) override;
  void on_power(std::span<const PowerPoint> points) override;

  const SteadyState& state() const { return state_; }
  /// The number of the first of the rounds that the run's figures cover, and the IOs before it.
  std::size_t first_counted_round() const;
  std::uint64_t ios_before_counted_rounds() const;
  /// Says so when the drive did not settle, and by how much.
  Warnings warnings() const;

 private:
  struct PowerSum {
    Joules energy;
    Seconds time{};
  };

  void end_round();
  void update_power();

  Duration round_, duration_;
  SteadyState state_;
  std::optional<HostTime> start_;
  HostTime round_end_;
  std::uint64_t ios_in_round_ = 0;
  std::vector<PowerSum> power_sums_;  ///< By round.

  std::mutex mutex_;  ///< For these two, since power comes on the instrument's thread.
  bool is_running_ = false;
  std::vector<PowerPoint> new_points_;
};

}  // namespace flipwatt::station
