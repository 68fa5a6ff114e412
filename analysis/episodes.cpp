#include "analysis/episodes.h"

#include <array>

#include "analysis/io_energy.h"
#include "analysis/tail.h"
#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;
using iorunner::IoRecord;

constexpr int kStallFactor = 4;
constexpr Duration kShortestStall = 500us;  // Less than programming one page takes.
constexpr Duration kShortestBackground = 5ms;

std::size_t kind_of(const IoRecord& io) { return 2 * size_class(io.size) + static_cast<std::size_t>(io.mode); }

/// What an IO of each mode and size takes when nothing is in its way: the lower decile, since most may be stalled.
std::array<Duration, 2 * kSizeClasses> unhindered_times(iorunner::IoLogView log) {
  std::array<std::vector<double>, 2 * kSizeClasses> seconds;
  for (const IoRecord& io : log) seconds[kind_of(io)].push_back(to_seconds(io.response_time));
  std::array<Duration, 2 * kSizeClasses> times{};
  for (std::size_t kind = 0; kind < times.size(); ++kind) {
    if (!seconds[kind].empty()) times[kind] = from_seconds(quantile(seconds[kind], 0.1));
  }
  return times;
}

/// Stalled IOs and busy pauses in order of time, with those that touch joined.
std::vector<Window> candidates(const WindowMeter& meter, const Activity& activity, const ClockMap& map, Watts busy) {
  const auto usual = unhindered_times(activity.log);
  std::vector<Window> episodes;
  const auto add = [&](Window window, Duration joining) {
    if (episodes.empty() || window.from - episodes.back().to > joining) episodes.push_back(window);
    episodes.back().to = std::max(episodes.back().to, window.to);
  };
  Duration quiet_from = map.to_recording(activity.running.from);
  for (const IoRecord& io : activity.log.subspan(activity.io_ignore)) {
    const Window flight = map.to_recording(HostInterval{io.submit, io.completion()});
    const Duration normal = usual[kind_of(io)];
    const Duration shortest = std::max(kShortestBackground, kStallFactor * meter.blur());
    if (flight.from - quiet_from > shortest) {
      const auto work = find_excess(meter, {quiet_from, flight.from - meter.blur()}, busy);
      if (work && work->window.length() >= shortest) add(work->window, normal / 2);
    }
    if (io.response_time > std::max(kStallFactor * normal, normal + kShortestStall)) add(flight, normal / 2);
    quiet_from = std::max(quiet_from, flight.to);
  }
  return episodes;
}

}  // namespace

std::optional<Collection> find_collection(const WindowMeter& meter, const Activity& activity, const ClockMap& map,
                                          Watts idle) {
  const Window running = map.to_recording(activity.running);
  const std::optional<Watts> mean = meter.trace().over(running).mean();
  if (!mean || std::ranges::count(activity.log, iorunner::Mode::kWrite, &IoRecord::mode) == 0) return {};
  const Watts busy = idle + std::max((*mean - idle) / 2, idle / 10);
  Collection collection;
  Seconds time{}, covered{};
  Joules energy;
  for (const Window& episode : candidates(meter, activity, map, busy)) {
    const WindowPower part = meter.trace().over(episode);
    // While the host is to blame for a stall, the drive idles.
    if (part.mean() && *part.mean() < busy) continue;
    ++collection.count;
    time += episode.length();
    covered += part.covered;
    energy += part.energy;
  }
  collection.per_s = static_cast<double>(collection.count) / to_seconds(activity.running.length());
  collection.time_share = time / running.length();
  if (collection.count > 0) collection.mean_duration = time / static_cast<double>(collection.count);
  if (collection.count == 0) collection.energy_share = 0;
  if (covered.count() > 0 && *mean > Watts{})
    collection.energy_share = energy / covered / *mean * collection.time_share;
  return collection;
}

}  // namespace flipwatt::analysis
