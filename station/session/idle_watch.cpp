#include "station/session/idle_watch.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "analysis/levels.h"
#include "core/statistics.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

// Drives have been seen to wake by themselves every second and a half, so the first watch is longer than that.
constexpr Duration kFirstWatch = 2s, kQuietWatch = 400ms, kLongestWatch = 10s;
constexpr std::size_t kEnoughBursts = 4;  // They hold three whole cycles, whose scatter gives an interval.
constexpr double kSettledWithin = 0.02, kNoiseSteps = 4;
constexpr double kNotableBurstShare = 0.005;  // Of idle power.
constexpr double kFaintTail = 0.15;           // Of idle power: what a drive that the run has warmed may draw more.
constexpr double kUnseenBurstShare = 0.3;     // Of the windows.

}  // namespace

IdleProfile idle_profile(std::span<const Watts> means, std::optional<Watts> after_waking) {
  std::vector<double> values, steps{0};
  for (const Watts mean : means) {
    if (!values.empty()) steps.push_back(std::abs(mean.value - values.back()));
    values.push_back(mean.value);
  }
  // The drive may sleep for most of the watch, but not just after a read. Two such moments are seldom both in a burst.
  const Watts usual{median(values)};
  IdleProfile profile{.level = std::max(usual, std::min(means.front(), after_waking.value_or(means.front())))};
  profile.limit =
      profile.level + Watts{std::max(kSettledWithin * std::abs(profile.level.value), kNoiseSteps * median(steps))};

  // Power that is high from the first is work that was left over.
  const auto is_busy = [&](Watts mean) { return mean > profile.limit; };
  const std::span<const Watts> rest(std::ranges::find_if_not(means, is_busy), means.end());
  std::size_t length = 0, busy = 0;
  Watts added;
  for (const Watts mean : rest) {
    length = is_busy(mean) ? length + 1 : 0;
    if (length == 0) continue;
    ++busy;
    added += (mean - profile.level) / static_cast<double>(rest.size());
    profile.bursts += length == 1 ? 1 : 0;
    profile.longest_burst = std::max(profile.longest_burst, length);
  }
  if (busy > 0) profile.busy_share = static_cast<double>(busy) / static_cast<double>(rest.size());
  profile.sleeps = usual < profile.level * analysis::kAsleepBelow;
  if (profile.sleeps || added.value < kNotableBurstShare * std::abs(profile.level.value)) profile.bursts = 0;
  return profile;
}

bool has_settled(std::span<const Watts> means, const IdleProfile& idle) {
  if (means.empty() || means.back() > idle.limit) return false;
  const auto count = static_cast<double>(means.size());
  const auto busy = static_cast<double>(std::ranges::count_if(means, [&](Watts mean) { return mean > idle.limit; }));
  return busy <= std::min(idle.busy_share * count + static_cast<double>(idle.longest_burst), 0.75 * count);
}

bool is_nearly_settled(std::span<const Watts> means, const IdleProfile& idle) {
  const Watts limit = idle.limit + Watts{kFaintTail * std::abs(idle.level.value)};
  const auto busy = std::ranges::count_if(means, [&](Watts mean) { return mean > limit; });
  return static_cast<double>(busy) <= (idle.busy_share + kUnseenBurstShare) * static_cast<double>(means.size());
}

Duration IdleWatch::planned() const { return next_.value_or(kFirstWatch); }

bool IdleWatch::needs_more(const IdleProfile& so_far, Duration watched) {
  return so_far.bursts > 0 && so_far.bursts < kEnoughBursts && watched < kLongestWatch;
}

void IdleWatch::note(const IdleProfile& found, Duration watched) {
  expects_work_ = false;
  rested_level_ = found.limit + Watts{kFaintTail * std::abs(found.level.value)};
  wakes_by_itself_ |= found.sleeps && found.busy_share > 0;
  next_ = found.bursts > 1 ? std::min(watched, kLongestWatch) : wakes_by_itself_ ? kFirstWatch : kQuietWatch;
}

}  // namespace flipwatt::station
