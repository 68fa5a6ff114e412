#include "analysis/episodes.h"

#include <algorithm>
#include <array>
#include <utility>

#include "analysis/io_energy.h"
#include "analysis/tail.h"
#include "core/distribution.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr int kStallFactor = 4;
constexpr Duration kShortestStall = 500us;  // Less than programming one page takes.
constexpr Duration kShortestBackground = 5ms;
constexpr std::size_t kMostTimesSampled = 1 << 18, kFewestTimesSampled = 100;

std::size_t kind_of(const IoRecord& io) { return 2 * size_class(io.size) + static_cast<std::size_t>(io.mode); }

/// What an IO of each mode and size takes when nothing is in its way: the lower decile, since most may be stalled.
std::array<Duration, 2 * kSizeClasses> unhindered_times(const IoLogView& log) {
  std::array<Distribution, 2 * kSizeClasses> seconds;
  // A sample is enough for a decile. Its stride is odd, so that it meets every place in the usual periods.
  const std::size_t stride = log.size() / kMostTimesSampled | 1;
  std::size_t index = 0;
  for (const IoRecord& io : log) {
    Distribution& alike = seconds[kind_of(io)];
    if (index++ % stride == 0 || alike.count() < kFewestTimesSampled) alike.add(to_seconds(io.response_time));
  }
  std::array<Duration, 2 * kSizeClasses> times{};
  for (std::size_t kind = 0; kind < times.size(); ++kind) {
    if (seconds[kind].count() > 0) times[kind] = from_seconds(seconds[kind].quantile(0.1));
  }
  return times;
}

/// Stalled IOs and busy pauses in order of time, with those that touch joined.
template <class Visit>
void visit_candidates(const WindowMeter& meter, const Activity& activity, const ClockMap& map, Watts busy,
                      Visit visit) {
  const auto usual = unhindered_times(activity.log);
  std::optional<Window> episode;
  const auto add = [&](Window window, Duration joining) {
    if (episode && window.from - episode->to > joining) visit(*std::exchange(episode, {}));
    if (!episode) episode = window;
    episode->to = std::max(episode->to, window.to);
  };
  const Duration blur = meter.blur(), shortest = std::max(kShortestBackground, kStallFactor * blur);
  Duration quiet_from = map.to_recording(activity.running.from);
  for (const IoRecord& io : activity.log.subspan(activity.io_ignore)) {
    const Window flight = map.to_recording(HostInterval{io.submit, io.completion()});
    const Duration normal = usual[kind_of(io)];
    if (flight.from - quiet_from > shortest) {
      const auto work = find_excess(meter, {quiet_from, flight.from - blur}, {.mean = busy});
      if (work && work->window.length() >= shortest) add(work->window, normal / 2);
    }
    if (io.response_time > std::max(kStallFactor * normal, normal + kShortestStall)) add(flight, normal / 2);
    quiet_from = std::max(quiet_from, flight.to);
  }
  if (episode) visit(*episode);
}

}  // namespace

std::optional<Collection> find_collection(const WindowMeter& meter, const Activity& activity, const ClockMap& map,
                                          Watts idle) {
  const Window running = map.to_recording(activity.running);
  const std::optional<Watts> mean = meter.trace().over(running).mean();
  if (!mean || activity.log.empty()) return {};
  const Watts busy = idle + std::max((*mean - idle) / 2, idle / 10);
  Collection collection;
  Seconds time{}, covered{};
  Joules energy;
  visit_candidates(meter, activity, map, busy, [&](Window episode) {
    const WindowPower part = meter.trace().over(episode);
    // While the host is to blame for a stall, the drive idles.
    if (part.mean() && *part.mean() < busy) return;
    ++collection.count;
    time += episode.length();
    covered += part.covered;
    energy += part.energy;
  });
  collection.per_s = static_cast<double>(collection.count) / to_seconds(activity.running.length());
  collection.time_share = time / running.length();
  if (collection.count > 0) collection.mean_duration = time / static_cast<double>(collection.count);
  if (collection.count == 0) collection.energy_share = 0;
  if (covered.count() > 0 && *mean > Watts{})
    collection.energy_share = energy / covered / *mean * collection.time_share;
  return collection;
}

}  // namespace flipwatt::analysis
