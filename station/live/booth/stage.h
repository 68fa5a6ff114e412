#pragma once

#include <map>

#include "station/live/server/live_view.h"
#include "station/session/pause.h"
#include "station/session/power_monitor.h"
#include "station/session/session.h"

namespace flipwatt::station {

/// A pattern and an IO size, as the presenter picks them.
struct Choice {
  Baseline pattern = Baseline::kSequentialRead;
  std::uint32_t io_size = 32 << 10;

  auto operator<=>(const Choice&) const = default;
};

/// A bench in front of an audience: between stored runs the instrument goes on sampling, into the live view alone.
/// Failures of the drive or the instrument throw MeasurementError.
class Stage {
 public:
  Stage(Bench& bench, LiveView& view) : bench_(bench), view_(view) {}
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  ~Stage() { stop_watching(); }

  iorunner::DriveControls& drive_controls() { return *bench_.controls; }

  /// Gives the view to this bench, and takes it away, as for a replay.
  void enter();
  void leave();

  /// No IO for this long.
  void wait(Duration time, const std::stop_token& stop);
  /// No IO until this long after the last one.
  void rest(Duration pause, const std::stop_token& stop);
  /// Rests for as long as the drive may still be busy with the last IOs.
  void settle(const std::stop_token& stop);

  /// Issues the pattern at once, for about this long. Nothing is stored.
  void play(Choice choice, Duration time, const std::stop_token& stop);
  /// How many of these IOs take this long, once the start-up phase is over. Plays them first if it never has.
  std::uint64_t ios_in(Duration time, Choice choice, const std::stop_token& stop);

  /// The experiment with which `tune` finds the pause, shown as it happens.
  SlowReads find_slow_reads(const std::stop_token& stop);

  Pattern pattern(Choice choice, std::uint64_t io_count);
  /// A stored run, as Session::measure makes it, but at once: the caller has rested for as long as it wants.
  std::optional<RunResult> measure(ResultWriter& result, const PlannedRun& run, Timing timing,
                                   const std::stop_token& stop);

 private:
  class ShownTarget;
  struct Score {
    Choice choice;
    Joules energy_per_io;
  };

  Clock& clock() { return bench_.target->clock(); }
  iorunner::RunOutcome issue(Choice choice, Workload workload, const std::stop_token& stop);
  void show_score(Choice choice, HostInterval batch, Seconds time_per_io);
  void watch();
  void stop_watching();
  void show_phase(Phase phase, Choice choice = {});
  void note_work(Choice choice);
  /// Whether the drive may still be working off the writes of another choice.
  bool is_disturbed(Choice choice, HostTime time) const;

  Bench& bench_;
  LiveView& view_;
  bool is_in_view_ = false;
  std::optional<PowerMonitor> monitor_;
  std::optional<std::pair<Phase, Choice>> shown_;
  std::optional<Watts> idle_power_;
  std::optional<HostTime> last_io_, last_write_;
  std::map<Choice, HostTime> last_writes_;
  std::map<Choice, Seconds> time_per_io_;
  std::vector<Score> scores_;  ///< The one played last is last.
  std::uint64_t patterns_made_ = 0, sequential_offset_ = 0;
};

}  // namespace flipwatt::station
