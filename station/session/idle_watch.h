// Watching a live drive: for how long before a run, and when it has settled after one. These decide only how long to
// sample. The figures come from the stored samples.
#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "core/units.h"

namespace flipwatt::station {

/// What an idle drive's mean power did in consecutive windows of one length.
struct IdleProfile {
  Watts level;                    ///< Awake, between bursts.
  Watts limit;                    ///< Above this, a window holds work or a burst.
  std::size_t bursts = 0;         ///< Those that came while it was awake, if together they matter to its mean.
  std::size_t longest_burst = 0;  ///< In windows.
  double busy_share = 0;          ///< Of the windows.
  bool sleeps = false;            ///< For most of the watch.
};

/// The first of `means`, which is not empty, follows a read. So does `after_waking`.
IdleProfile idle_profile(std::span<const Watts> means, std::optional<Watts> after_waking = {});

/// Whether these latest windows show no more than an idle drive's bursts.
bool has_settled(std::span<const Watts> means, const IdleProfile& idle);

/// Whether they show no more than a warm drive, or bursts that the watch has missed. Neither ends soon.
bool is_nearly_settled(std::span<const Watts> means, const IdleProfile& idle);

/// What the runs of a session have learnt of the drive, so that only the first must watch a quiet one for long.
class IdleWatch {
 public:
  /// For how long to watch at least.
  Duration planned() const;
  /// Whether bursts came, and too few yet for a mean.
  static bool needs_more(const IdleProfile& so_far, Duration watched);
  void note(const IdleProfile& found, Duration watched);

  /// Work that is going on when the next watch is due would pass for idle power.
  void expect_work() { expects_work_ = true; }
  /// If so, and an earlier watch has shown the idle drive: the power below which that work is over.
  std::optional<Watts> level_to_await() const { return expects_work_ ? rested_level_ : std::nullopt; }

 private:
  std::optional<Watts> rested_level_;
  bool expects_work_ = false;
  std::optional<Duration> next_;
  bool wakes_by_itself_ = false;
};

}  // namespace flipwatt::station
