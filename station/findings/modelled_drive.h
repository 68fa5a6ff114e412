// A drive in time, from the costs of its requests: when each completes, and what the whole takes.
#pragma once

#include <functional>
#include <queue>
#include <vector>

#include "station/findings/drive_model.h"

namespace flipwatt::station {

class ModelledDrive {
 public:
  /// It starts awake. `ladder` is not empty, and is known to hold for pauses up to `watched`.
  ModelledDrive(std::vector<RestLevel> ladder, Seconds watched) : ladder_(std::move(ladder)), watched_(watched) {}

  /// Issues a read or a write when it is due and fewer than `depth` are in flight.
  void issue(Seconds due, unsigned depth, Baseline baseline, double size, const IoCost& cost);
  /// Adds to the backlog, for time that is lost between requests.
  void delay(Seconds time) { backlog_until_ += time; }
  /// Later requests wait until the cache is empty.
  void flush();

  Seconds duration() const { return busy_until_; }
  Seconds asleep() const { return asleep_; }
  /// The time that lay beyond `watched` in pauses longer than that.
  Seconds rest_beyond_watch() const { return unwatched_; }
  /// Above the awake idle power, without what sleep saves and waking costs.
  Joules net_energy() const { return net_energy_; }
  Joules energy() const { return net_energy_ + sleep_balance_ + ladder_.front().power * duration(); }

 private:
  /// From `from` until the next request at `until`. Returns the time that waking takes.
  Seconds rest(Seconds from, Seconds until);

  std::vector<RestLevel> ladder_;
  Seconds watched_;
  std::priority_queue<Seconds, std::vector<Seconds>, std::greater<>> completions_;  ///< Of those in flight.
  Seconds last_issue_{}, busy_until_{}, ready_at_{}, last_read_{};
  Seconds backlog_until_{};  ///< When the flash will have done all that it was given.
  Seconds unwatched_{}, asleep_{};
  Joules net_energy_, sleep_balance_;
};

}  // namespace flipwatt::station
