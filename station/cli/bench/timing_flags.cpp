#include "station/cli/bench/timing_flags.h"

#include <chrono>
#include <string>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::cli {
namespace {

auto watch_of_at_least(Duration least) {
  return [least](const std::string& text) {
    constexpr Duration kLongest = std::chrono::hours(24);
    const Duration time = parse_duration(text);
    if (time < least || time > kLongest) {
      throw InputError("'{}' is not from {} to 24 h", excerpt(text), format_duration(least));
    }
    return time;
  };
}

}  // namespace

void describe_timing_flags(Options& options, station::Timing& timing) {
  options.value("--idle-watch", "TIME",
                "For how long idle power is sampled before each run (default: 2s at first, then 0.4s; up to 10s if "
                "bursts recur)",
                timing.idle_watch, watch_of_at_least(std::chrono::milliseconds(400)));
  options.value("--tail-limit", "TIME", "For how long background work is followed after each run (default 10min)",
                timing.longest_tail, watch_of_at_least(std::chrono::milliseconds(100)));
}

}  // namespace flipwatt::cli
