// A steady level above a lower one has two readings. Each thing that is known of it adds to the logarithm of the odds
// that it is the drive awake, or takes from it, and none decides alone.
#include "analysis/sleep.h"

#include <algorithm>
#include <cmath>

#include "analysis/housekeeping.h"
#include "power/bins.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

namespace odds {
constexpr double kAfterReads = 2;    ///< Reads leave no work behind, though another job may follow them.
constexpr double kAfterWrites = -5;  ///< Writes often do, and so may IO of an unknown kind.
constexpr double kKeepsTimer = 6;    ///< It ends 100 ms after IO, which is when Linux lets an NVMe drive sleep.
constexpr double kBrief = 2;         ///< After reads, it is over too soon for a job. A slow waker's timer is 2 s.
constexpr double kShallow = -5;      ///< As brief, but with over half of it left: a sleep that soon would save more.
constexpr double kLong = 3;          ///< After writes, it is flat for as long as a disk's shortest standby timer.
constexpr double kDeepBelow = 6;     ///< The lower level is too low for an SSD that is awake...
constexpr double kFarBelowRun = 2;   ///< ...and the plateau is under half of the run's power.
constexpr double kAlsoBefore = 6;    ///< The drive was at this level before the run, with no IO to leave work.
constexpr double kJustBefore = 3;    ///< It was there just before the run, though lower at some earlier time.
constexpr double kComesAgain = 3;    ///< It is there again after later IO, and then falls.
constexpr double kWakes = 8;         ///< It was at the lower level before the run, and the run begins with a wake-up.
constexpr double kWokeEarlier = 4;   ///< The same for other IO before the run, where a cache that fills looks alike.
/// For each of these: it is rough, it is as high as the run or as low as sleep, it comes again as bursts do, it is
/// briefer than the doubt about the run's end, it follows the lower level, power does not stay at the lower level, or
/// the drive rested between the two levels before the run.
constexpr double kAgainst = -10;
}  // namespace odds

constexpr Duration kFirstSleepTimer = 100ms, kTimerTolerance = 25ms, kBriefPlateau = 3s, kLongPlateau = 5s;
constexpr Duration kLongestFall = 100ms;  // Capacitors discharge slowly at a sleeping drive's current.
constexpr double kSameState = 0.1, kLeastShareAsleep = 0.7;
constexpr std::size_t kBinsOfSleep = 50;
// A disk that spins up draws at least this many times as much above standby as it does at work, for at most this long.
constexpr double kSpinUpRatio = 1.4;
constexpr Duration kLongestSpinUp = 20s, kSpinUpBin = 1s;

Level longest_of_the_lowest(std::vector<Level> levels) {
  const Level lowest = std::ranges::min(levels, {}, &Level::power);
  std::erase_if(levels, [&](const Level& level) { return !is_within(level, lowest, kSameState / 4); });
  return std::ranges::max(levels, {}, [](const Level& level) { return level.window.length(); });
}

class PlateauSearch {
 public:
  PlateauSearch(const PowerTrace& power, const RunSurroundings& around)
      : power_(power), around_(around), after_(lasting(power, around.after)) {
    if (!around.before.empty()) before_ = longest_of_the_lowest(lasting(power, around.before));
    wakes_ = around.context.wakes || begins_with_a_surge({around.run.from - around.ramp, around.run.to});
    woke_earlier_ = before_ && !wakes_ && begins_with_a_surge({before_->window.to, around.run.to});
  }

  std::optional<Plateau> likeliest() && {
    const bool may_write = around_.context.may_write;
    for (const Level& level : std::span(after_).first(may_write ? after_.size() : 1)) {
      if (level.window.from < next_job()) consider_after_run(level);
    }
    consider_later_io();
    if (before_) consider_earlier_io();
    return best_;
  }

 private:
  void consider_after_run(const Level& level) {
    const QuietStretch plateau = quiet_stretch(power_, around_.after, level);
    const auto next =
        std::ranges::find_if(after_, [&](const Level& each) { return each.window.from >= plateau.window.to; });
    const bool falls = next != after_.end() && falls_to(plateau.window, plateau.last_floor, *next);
    // A drive that the run has warmed also starts above its level before, but then cools.
    const bool stays = before_ && may_be_sleep(before_->power, level.power) && !cools(plateau.window) &&
                       (!around_.context.may_write || next == after_.end() || next->window.from > next_job() ||
                        (next->power > level.power && &level == after_.data()));
    // At a wall plug, standby may be within the wander of the awake level, and its fall is then not seen.
    const bool woke =
        wakes_ && before_ && before_->power > level.power * kAsleepBelow && may_be_sleep(before_->power, level.power);
    if (!falls && !stays && !woke) return;
    const Duration ends = plateau.window.to - around_.run.to;
    double sum = falls && (keeps_timer(ends) || keeps_timer(plateau.window.length())) ? odds::kKeepsTimer : 0;
    if (around_.context.may_write) {
      sum += odds::kAfterWrites + (plateau.window.length() >= kLongPlateau ? odds::kLong : 0);
    } else {
      const bool is_brief = falls && ends <= kBriefPlateau;
      sum += odds::kAfterReads + (!is_brief ? 0 : next->power < level.power / 2 ? odds::kBrief : odds::kShallow);
    }
    const Level& lower = falls ? *next : *before_;
    const auto is_alike = [&](const Level& other) {
      return std::abs((other.power - level.power) / (level.power - lower.power)) < 2 * kSameState;
    };
    if (before_)
      sum += is_alike(*before_)                                 ? odds::kAlsoBefore
             : is_alike(lasting(power_, around_.before).back()) ? odds::kJustBefore
                                                                : 0;
    const auto comes_back = [&](const Level& low, const Level& next_up) {
      return low.window.from >= plateau.window.to && next_up.window.to < next_job() &&
             is_within(low, lower, kSameState) && is_alike(next_up);
    };
    const bool is_burst = !looks_asleep(lower.power, around_.running) &&
                          std::ranges::adjacent_find(around_.after, comes_back) != around_.after.end();
    const bool is_blur = 2 * plateau.window.length() < around_.after.front().window.from - around_.run.to;
    if (falls && (is_burst || is_blur)) sum += odds::kAgainst;
    add(level, lower, sum, level.window.from);
  }

  /// The next job may begin before the drive sleeps. The level after the run then comes again after the last job.
  void consider_later_io() {
    const Level& level = after_.front();
    const auto falls_from_it = [&](const Level& again, const Level& lower) {
      return is_within(again, level, kSameState / 4) && falls_to(again.window, again.power, lower);
    };
    const auto other_io = std::ranges::find_if(after_, [&](const Level& each) {
      return each.power * kAsleepBelow > level.power || each.window.from > next_job();
    });
    const auto again = std::adjacent_find(other_io, after_.end(), falls_from_it);
    if (again == after_.end()) return;
    add(level, again[1],
        odds::kAfterWrites + odds::kComesAgain + (again->window.length() >= kLongPlateau ? odds::kLong : 0),
        level.window.from);
  }

  /// Other IO before the run may have left the plateau that the run's own tail hides.
  void consider_earlier_io() {
    const std::vector<Level> levels = lasting(power_, around_.before);
    const auto is_like_first = [&](const Level& level) { return is_within(level, levels.front(), kSameState); };
    for (std::size_t i = 0; i + 1 < levels.size(); ++i) {
      const Level &level = levels[i], &lower = levels[i + 1];
      // A burst of housekeeping would have come from the lower level, or would come again.
      const bool follows_io =
          i == 0 ? std::ranges::count_if(levels, is_like_first) == 1 : levels[i - 1].power > level.power;
      if (follows_io && keeps_timer(level.window.length()) && falls_to(level.window, level.power, lower) &&
          is_within(lower, *before_, kSameState)) {
        add(level, lower, odds::kAfterWrites + odds::kKeepsTimer, around_.run.to + kFirstSleepTimer / 2);
      }
    }
  }

  /// Adds the terms that hold wherever a plateau lies. If it is the drive awake, that cannot have slept between the run
  /// and `awake_until`.
  void add(const Level& level, const Level& lower, double sum, Duration awake_until) {
    const auto is_low = [&](const Level& each) {
      return each.power < lower.power + (level.power - lower.power) * kSameState;
    };
    if (looks_asleep(level.power, around_.running)) {
      sum += odds::kAgainst;
    } else if (looks_asleep(lower.power, around_.running)) {
      sum += odds::kDeepBelow + (level.power < around_.running / 2 ? odds::kFarBelowRun : 0);
    }
    if (before_ && is_low(*before_)) sum += wakes_ ? odds::kWakes : woke_earlier_ ? odds::kWokeEarlier : 0;
    if (before_ && !is_low(*before_) && before_->power < level.power * kAsleepBelow) sum += odds::kAgainst;
    if (!stays_low(lower, level)) sum += odds::kAgainst;
    if (!is_quiet(level, lower)) sum += odds::kAgainst;
    if (!around_.context.has_pauses && around_.running - level.power < (around_.running - lower.power) * kSameState)
      sum += odds::kAgainst;
    if (std::ranges::any_of(after_,
                            [&](const Level& each) { return each.window.from < awake_until && is_low(each); })) {
      sum += odds::kAgainst;
    }
    if (!best_ || sum > best_->awake_odds) best_ = {level, sum};
  }

  Duration next_job() const { return around_.context.next_job_start.value_or(Duration::max()); }

  /// At a wall plug, a disk's standby saves only a small share of the whole. That counts where it was seen to wake.
  bool may_be_sleep(Watts lower, Watts awake) const {
    return lower < awake * kAsleepBelow || (wakes_ && awake - lower > (around_.running - lower) / 4 && awake > lower);
  }

  bool cools(Window window) const {
    const Duration third = window.length() / 3;
    const auto early = power_.over({window.from, window.from + third}).mean(),
               late = power_.over({window.to - third, window.to}).mean();
    return early && late && *early - *late > *early * (kSameState / 4);
  }

  static bool keeps_timer(Duration time) { return std::chrono::abs(time - kFirstSleepTimer) <= kTimerTolerance; }

  bool falls_to(Window window, Watts level, const Level& next) const {
    return may_be_sleep(next.power, level) &&
           next.window.from - window.to <= kLongestFall + 4 * power_.resolution() + window.length() / 4;
  }

  /// Work is rough, as the run is. An awake drive is nearly as smooth as a sleeping one.
  bool is_quiet(const Level& level, const Level& lower) const {
    const Watts allowed = std::max({roughness(power_, lower.window) * 2, roughness(power_, around_.run) / 4,
                                    level.power * 0.003, last_digit(power_, level.window)});
    return roughness(power_, level.window) <= allowed;
  }

  /// A drive that sleeps stays asleep, but for bursts. Hum or a ripple is low for only half of the time.
  bool stays_low(const Level& lower, const Level& level) const {
    const Duration next_io = lower.window.from < around_.run.from ? around_.run.from : next_job();
    const Window window{lower.window.from, std::max(lower.window.to, std::min(lower.window.from + 1s, next_io))};
    const std::vector<double> watts = power::bins_with_samples(power_, window, kBinsOfSleep).watts;
    const auto low =
        std::ranges::count_if(watts, [&](double each) { return Watts{each} < (lower.power + level.power) / 2; });
    return static_cast<double>(low) >= kLeastShareAsleep * static_cast<double>(watts.size());
  }

  /// Whether work from the lowest level on begins as a disk's does that spins up.
  bool begins_with_a_surge(Window work) const {
    const Window early{work.from, work.from + std::min(kLongestSpinUp, work.length() / 2)};
    const std::vector<double> watts =
        power::bins_with_samples(power_, early, static_cast<std::size_t>(early.length() / kSpinUpBin) + 1).watts;
    const WindowPower later = power_.over({early.to, work.to});
    if (!later.mean() || watts.empty() || !before_) return false;
    const Watts highest{std::ranges::max(watts)};
    return highest > later.max && highest - before_->power > (*later.mean() - before_->power) * kSpinUpRatio;
  }

  const PowerTrace& power_;
  const RunSurroundings& around_;
  std::vector<Level> after_;
  std::optional<Level> before_;  ///< The lowest.
  bool wakes_ = false, woke_earlier_ = false;
  std::optional<Plateau> best_;
};

}  // namespace

std::optional<Plateau> likeliest_awake_plateau(const PowerTrace& power, const RunSurroundings& around) {
  return around.after.empty() ? std::nullopt : PlateauSearch(power, around).likeliest();
}

bool looks_asleep(Watts level, Watts running) {
  return level < kLowestAwakeSsd && running > std::max(Watts{1}, level * 10);
}

}  // namespace flipwatt::analysis
