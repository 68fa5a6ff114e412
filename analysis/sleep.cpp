#include "analysis/sleep.h"

#include <fmt/core.h>

#include <algorithm>

#include "analysis/housekeeping.h"
#include "core/values.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

// By default, Linux lets an NVMe drive sleep 100 ms after its last IO, or 2 s after it where waking is slow.
constexpr Duration kFirstSleepTimer = 100ms, kTimerTolerance = 25ms, kLongestUsualPlateau = 3s;
constexpr Duration kLongestFall = 100ms;  // Capacitors discharge slowly at a sleeping drive's current.
constexpr double kSameState = 0.1;

class PlateauSearch {
 public:
  PlateauSearch(const PowerTrace& power, const RunSurroundings& around)
      : power_(power), around_(around), after_(lasting(power, around.after)) {
    if (!around.before.empty()) before_ = std::ranges::min(lasting(power, around.before), {}, &Level::power);
  }

  /// Reads leave no work behind, so the first level after them is the drive awake, unless it is another job.
  std::optional<AwakePlateau> after_reads() const {
    const Level& first = after_.front();
    if (first.window.from > around_.context.next_job_start.value_or(Duration::max())) return {};
    if (!around_.context.has_pauses && first.power > around_.running * (1 - kSameState)) return {};
    const QuietStretch plateau = quiet_stretch(power_, around_.after, first);
    const auto next =
        std::ranges::find_if(after_, [&](const Level& level) { return level.window.from >= plateau.window.to; });
    const bool falls = next != after_.end() && falls_to(plateau.window, plateau.last_floor, *next);
    // A drive that the run has warmed also starts above its level before, but then cools.
    const bool woke = before_ && before_->power < first.power * kAsleepBelow &&
                      is_within(plateau.last_floor, plateau.first_floor, kSameState / 4);
    if (!falls && !woke) return {};
    const Level& lower = falls ? *next : *before_;
    const Duration lasts = plateau.window.to - around_.run.to;
    if (falls && lasts <= kFirstSleepTimer + kTimerTolerance) return AwakePlateau{first};
    if (!is_quiet(first, lower)) return {};
    const bool is_sure = (falls && lasts <= kLongestUsualPlateau) || looks_asleep(lower.power, around_.running) ||
                         (before_ && is_within(before_->power, first.power, kSameState));
    return AwakePlateau{first, is_sure ? std::nullopt : std::optional(doubt(first, lower, "another job"))};
  }

  /// What follows writes may be their work, so a plateau needs a further sign that it is none.
  std::optional<AwakePlateau> after_writes() const {
    for (std::size_t i = 0; i + 1 < after_.size(); ++i) {
      const Level &level = after_[i], &lower = after_[i + 1];
      if (!falls_to(level.window, level.power, lower) || level.window.length() > kLongestUsualPlateau) continue;
      const bool is_as_before = before_ && is_within(before_->power, level.power, kSameState);
      const bool slept_before = !before_ || before_->power < lower.power + (level.power - lower.power) * kSameState;
      const bool is_below_run = around_.context.has_pauses || level.power < around_.running * 0.75;
      if (!(is_as_before || slept_before) || !is_below_run || !is_quiet(level, lower)) continue;
      const bool keeps_timer = std::chrono::abs(level.window.to - around_.run.to - kFirstSleepTimer) <= kTimerTolerance;
      const bool is_deep = looks_asleep(lower.power, around_.running);
      if (!keeps_timer && !(is_deep && (is_as_before || level.power < around_.running / 2))) continue;
      const bool is_sure = is_as_before || (keeps_timer && is_deep);
      return AwakePlateau{level, is_sure ? std::nullopt : std::optional(doubt(level, lower, "the writes' tail"))};
    }
    return {};
  }

  /// Other IO before the run may have left the plateau that the run's own tail hides.
  std::optional<AwakePlateau> after_earlier_io() const {
    if (!before_) return {};
    const std::vector<Level> levels = lasting(power_, around_.before);
    for (std::size_t i = 0; i + 1 < levels.size(); ++i) {
      const Level &level = levels[i], &lower = levels[i + 1];
      // A burst of housekeeping would have come from the lower level.
      const bool follows_io = i == 0 ? !comes_again(levels) : levels[i - 1].power > level.power;
      const bool keeps_timer = std::chrono::abs(level.window.length() - kFirstSleepTimer) <= kTimerTolerance;
      if (follows_io && keeps_timer && falls_to(level.window, level.power, lower) &&
          is_within(lower, *before_, kSameState) && level.power < around_.running * 0.75 && is_quiet(level, lower)) {
        return AwakePlateau{level, doubt(level, lower, "earlier work")};
      }
    }
    return {};
  }

 private:
  static bool comes_again(const std::vector<Level>& levels) {
    return std::ranges::count_if(levels,
                                 [&](const Level& level) { return is_within(level, levels.front(), kSameState); }) > 1;
  }

  bool falls_to(Window window, Watts level, const Level& next) const {
    return next.power < level * kAsleepBelow && next.window.from - window.to <= kLongestFall + 2 * power_.resolution();
  }

  /// Work is rough, as the run is. An awake drive is nearly as smooth as a sleeping one.
  bool is_quiet(const Level& level, const Level& lower) const {
    const Watts allowed =
        std::max({roughness(power_, lower.window) * 2, roughness(power_, around_.run) / 4, level.power * 0.003});
    return roughness(power_, level.window) <= allowed;
  }

  static std::string doubt(const Level& level, const Level& lower, const char* alternative) {
    return fmt::format(
        "A plateau of {} is taken for idle, and {} for sleep. If the plateau is {}, "
        "the lower level is idle.",
        format_si(level.power.value, "W"), format_si(lower.power.value, "W"), alternative);
  }

  const PowerTrace& power_;
  const RunSurroundings& around_;
  std::vector<Level> after_;
  std::optional<Level> before_;  ///< The lowest.
};

}  // namespace

std::optional<AwakePlateau> find_awake_plateau(const PowerTrace& power, const RunSurroundings& around) {
  if (around.after.empty()) return {};
  const PlateauSearch search(power, around);
  const std::optional<AwakePlateau> found = around.context.may_write ? search.after_writes() : search.after_reads();
  return found ? found : search.after_earlier_io();
}

bool looks_asleep(Watts level, Watts running) {
  return level < kLowestAwakeSsd && running > std::max(Watts{1}, level * 10);
}

}  // namespace flipwatt::analysis
