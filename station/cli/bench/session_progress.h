#pragma once

#include <mutex>
#include <thread>

#include "station/cli/terminal.h"
#include "station/session/observer.h"

namespace flipwatt::cli {

/// Shows a session's progress on stderr, from a thread of its own, so that printing never delays an IO.
class SessionProgress : public station::Observer {
 public:
  SessionProgress();

  void on_plan(std::size_t done, std::size_t total) override;
  void on_run(const station::RunHeading& heading, std::uint64_t io_count,
              const std::shared_ptr<const iorunner::RunControl>& control) override;
  void on_phase(station::Phase phase, HostTime time) override;
  void on_preparing(double share) override;
  void on_run_stored(std::size_t index, const station::RunResult& figures) override;

 private:
  struct Status {
    std::size_t done = 0, total = 0;
    std::string run;
    double prepared = 0;
    std::uint64_t io_count = 0;
    std::shared_ptr<const iorunner::RunControl> control;
    std::optional<Duration> duration;
    bool ends_when_steady = false;
    station::Phase phase = station::Phase::kResting;
    // On the host's clock, also for a simulated drive.
    HostTime run_began, ios_began;
    std::size_t runs_timed = 0;  ///< Those that were finished in `time_of_runs`.
    Duration time_of_runs{};
  };

  static std::string describe_run(const Status& status, double share);
  static std::optional<Seconds> time_left(const Status& status, double share);
  void show(ProgressLine& line);

  std::mutex mutex_;
  Status status_;
  std::jthread thread_;
};

}  // namespace flipwatt::cli
