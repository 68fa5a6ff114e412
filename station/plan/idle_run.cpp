#include "station/plan/idle_run.h"

#include <algorithm>

#include "core/error.h"
#include "core/random.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

/// Long enough for the power of one read to die away before the next.
constexpr Duration kShortestPause = 10ms;
constexpr Duration kLeastLongest = 100ms, kMostLongest = 2h;
constexpr std::uint64_t kMostRounds = 100;
constexpr std::uint32_t kReadSize = 4096;

std::vector<Duration> pauses_of_a_round(Duration longest) {
  std::vector<Duration> pauses;
  for (Duration pause = longest; pause >= kShortestPause; pause /= 2) pauses.push_back(pause);
  std::ranges::reverse(pauses);
  return pauses;
}

Duration pause_beyond_timers(const DriveDescription& drive) {
  Duration longest = kUsualLongestPause;
  for (const PowerState& state : drive.power_states) longest = std::max(longest, 2 * state.entered_after.value_or(0s));
  return std::min(longest, kMostLongest);
}

}  // namespace

Duration checked_longest_pause(Duration longest) {
  if (longest >= kLeastLongest && longest <= kMostLongest) return longest;
  throw InputError("the longest pause is {}; give from {} to {}", format_duration(longest),
                   format_duration(kLeastLongest), format_duration(kMostLongest));
}

std::uint64_t checked_idle_rounds(std::uint64_t rounds) {
  if (rounds >= 2 && rounds <= kMostRounds) return rounds;
  throw InputError("the number of rounds is {}; give from 2, which the intervals need, to {}", rounds, kMostRounds);
}

PlannedRun plan_idle_run(const IdleSettings& settings, const TargetInfo& target, const DriveDescription& drive) {
  const Duration longest = settings.longest.value_or(pause_beyond_timers(drive));
  const std::uint32_t size = std::max(kReadSize, target.sector_size);
  if (target.size < size)
    throw InputError("{} is smaller than one read of {}; give a larger target", target.name, format_size(size));
  Random random(settings.seed);
  const auto read_after = [&](Duration pause) {
    return Request{.offset = random.below(target.size / size) * size, .size = size, .pause = pause};
  };
  std::vector<Request> reads{read_after({})};
  for (std::uint64_t round = 0; round < settings.rounds; ++round) {
    for (const Duration pause : pauses_of_a_round(longest)) reads.push_back(read_after(pause));
  }
  // The last wake-up needs a short rest after it, like all the others.
  reads.push_back(read_after(kShortestPause));
  return {.pattern = "idle",
          .parameters = {.io_size = size,
                         .io_count = reads.size(),
                         .seed = settings.seed,
                         .longest_pause = longest,
                         .rounds = settings.rounds,
                         .power_state = settings.power_state},
          .io_ignore = 0,
          .workload = [reads] { return make_workload(reads); }};
}

}  // namespace flipwatt::station
