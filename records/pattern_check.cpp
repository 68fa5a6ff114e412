// What makes a pattern senseless, or impossible on a target.
#include <algorithm>

#include "core/error.h"
#include "core/values.h"
#include "records/pattern.h"

namespace flipwatt {
namespace {

constexpr std::uint64_t kMostBytesInFlight = std::uint64_t{2} << 30;
constexpr Duration kLongestPause = std::chrono::hours(1);
/// Beyond any drive, so that a higher rate was surely meant in bytes.
constexpr double kMostIosPerSecond = 20e6;

void check_range(std::string_view what, std::uint64_t value, std::uint64_t most) {
  if (value < 1 || value > most) throw InputError("{} is {}; give 1 to {}", what, value, most);
}

void check_end(const EndRule& end) {
  if (end.round && (*end.round < kShortestRound || *end.round > kLongestDuration / kUsualMostRounds)) {
    throw InputError("a round is {}; give {} to {}", format_duration(*end.round), format_duration(kShortestRound),
                     format_duration(kLongestDuration / kUsualMostRounds));
  }
  if (end.duration && (*end.duration < kShortestDuration || *end.duration > kLongestDuration)) {
    throw InputError("the duration is {}; give {} to {}", format_duration(*end.duration),
                     format_duration(kShortestDuration), format_duration(kLongestDuration));
  }
  if (end.round && end.duration.value_or(Duration::max()) / *end.round > kMostRounds) {
    throw InputError("the run could have over {} rounds, which is the limit; raise --round or lower --duration",
                     kMostRounds);
  }
}

void check_rate(const Pattern& pattern) {
  if (!pattern.rate) return;
  const double rate = *pattern.ios_per_second();
  if (rate > kMostIosPerSecond || !(rate * to_seconds(kLongestPause) >= 1)) {
    throw InputError(
        "the rate comes to {}; give from one IO an hour to 20 million a second, or bytes a second as in 100MiB/s",
        format_si(rate, "IO/s"));
  }
  if (pattern.pause != Duration{}) {
    throw InputError("--io-rate and {} each say when an IO is due; leave one out",
                     pattern.burst > 1 ? "--burst" : "--pause");
  }
  const double length_s = static_cast<double>(pattern.io_count) / rate;
  if (!pattern.end.duration && pattern.io_count != kMostIos && length_s > to_seconds(kLongestDuration)) {
    throw InputError("at {} the run would take over {}, which is the limit; raise --io-rate, or give --duration",
                     format_si(rate, "IO/s"), format_duration(kLongestDuration));
  }
}

void check_limits(const Pattern& pattern) {
  check_end(pattern.end);
  check_range("the IO count", pattern.io_count, kMostIos);
  check_range("the IO size in bytes", pattern.io_size, kLargestIo);
  check_range("the number of parallel workers", pattern.parallel, kMostParallel);
  check_range("the queue depth", pattern.queue_depth, kMostParallel);
  check_range("the number of partitions", pattern.partitions, kMostInGroup);
  check_range("the ratio", pattern.ratio, kMostInGroup);
  check_range("the burst", pattern.burst, kMostInGroup);
  check_range("the number of writes between flushes", pattern.flush_every.value_or(1), kMostIos);
  check_range("the amount in bytes", pattern.end.bytes.value_or(1), kMostIos * pattern.io_size);
  check_rate(pattern);
  if (pattern.pause < Duration{} || pattern.pause > kLongestPause) {
    throw InputError("the pause is {}; give 0 to 1h", format_duration(pattern.pause));
  }
  const std::uint64_t in_flight = std::uint64_t{pattern.io_size} * pattern.parallel * pattern.queue_depth;
  if (in_flight > kMostBytesInFlight) {
    throw InputError("{} would be in flight at once, and the limit is {}; use smaller IOs or fewer in parallel",
                     format_size(in_flight), format_size(kMostBytesInFlight));
  }
}

/// A parameter without effect would still label the result, so it is refused.
void check_combination(const Pattern& pattern) {
  if ((pattern.partitions != 1 || pattern.incr != 1) && std::ranges::none_of(pattern.baselines(), is_sequential)) {
    throw InputError("--partitions and --incr order sequential IOs, and {} has none; use SR or SW", name(pattern));
  }
  if ((pattern.partitions != 1 || pattern.incr != 1) && !pattern.sizes.empty()) {
    throw InputError("--partitions and --incr step by the IO size, and there are several; give one --io-size");
  }
  if (pattern.flush_every && !pattern.has(Mode::kWrite)) {
    throw InputError("--flush-every counts writes, and {} has none; use SW or RW, or leave it out", name(pattern));
  }
  if (!pattern.mix && (pattern.ratio != 1 || pattern.share || pattern.mix_space)) {
    throw InputError("a ratio or a second target space needs a second pattern; add --mix, such as --mix RW");
  }
  if (pattern.burst != 1 && pattern.pause == Duration{}) {
    throw InputError("--burst needs a pause between the bursts; add --pause, such as --pause 100ms");
  }
  if (pattern.pause != Duration{} && pattern.burst < pattern.queue_depth) {
    throw InputError("a pause empties the queue, so it would never hold {0} IOs; add --burst {0} or more",
                     pattern.queue_depth);
  }
  if (pattern.parallel <= pattern.alongside.size()) {
    throw InputError("{} needs a worker for each pattern; give --parallel {} or more", name(pattern),
                     pattern.alongside.size() + 1);
  }
  if (!pattern.end.duration && pattern.io_count < pattern.parallel) {
    throw InputError("{} IOs are too few for {} workers; raise {}, which is their total", pattern.io_count,
                     pattern.parallel, pattern.end.bytes ? "--size" : "--io-count");
  }
}

void check_whole_sectors(std::string_view what, std::uint64_t bytes, const TargetInfo& target) {
  if (bytes % target.sector_size == 0) return;
  throw InputError("{} of {} bytes does not fit the {}-byte sectors of {}; give a multiple of {}", what, bytes,
                   target.sector_size, target.name, target.sector_size);
}

void check_space(const Pattern& pattern, Space space, bool is_partitioned, const TargetInfo& target) {
  check_whole_sectors("a target offset", space.offset, target);
  if (static_cast<__uint128_t>(space.offset) + pattern.io_shift + space.size > target.size) {
    throw InputError(
        "a target space of {} at offset {}{} goes past the end of {}, which has {}; lower --target-size "
        "or --target-offset",
        format_size(space.size), format_size(space.offset),
        pattern.io_shift > 0 ? fmt::format(", shifted by {},", format_size(pattern.io_shift)) : "", target.name,
        format_size(target.size));
  }
  const std::uint64_t parts = pattern.parallel * (is_partitioned ? pattern.partitions : 1);
  if (space.size / pattern.io_size < parts) {
    throw InputError("a target space of {} is too small for {} of {}; it needs at least {}", format_size(space.size),
                     parts == 1 ? "one IO" : fmt::format("{} parts with one IO each", parts),
                     format_size(pattern.io_size), format_size(parts * pattern.io_size));
  }
}

}  // namespace

void check_pattern(const Pattern& pattern, const TargetInfo& target) {
  check_limits(pattern);
  check_combination(pattern);
  check_whole_sectors("an IO size", pattern.io_size, target);
  for (const SizeShare& part : pattern.sizes) check_whole_sectors("an IO size", part.size, target);
  check_whole_sectors("a shift", pattern.io_shift, target);
  std::vector<Baseline> in_first_space = pattern.baselines();
  if (pattern.mix_space) {
    in_first_space.pop_back();
    check_space(pattern, *pattern.mix_space, is_sequential(*pattern.mix), target);
  }
  check_space(pattern, {pattern.target_offset, pattern.target_size}, std::ranges::any_of(in_first_space, is_sequential),
              target);
}

}  // namespace flipwatt
