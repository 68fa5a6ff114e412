#include "station/live/booth/replay.h"

#include <map>

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr Duration kPoint = 5ms;
constexpr std::size_t kPointsAtOnce = 4;

/// From the IO log's clock to the recording's. Without samples the first submission is time 0.
std::optional<sync::ClockMap> clock_map(const StoredRun& run) {
  if (run.alignment) return run.alignment->map;
  if (!run.power && !run.log.empty()) return sync::ClockMap{.host = run.log.front().submit};
  return {};
}

/// Each phase under the time in the recording at which it begins.
std::map<Duration, Phase> phases_of(const StoredRun& run, const std::optional<sync::ClockMap>& map) {
  std::map<Duration, Phase> phases = {{Duration::zero(), Phase::kResting}};
  const RunResult& figures = run.figures;
  if (figures.windows.idle) phases[figures.windows.idle->from] = Phase::kIdle;
  if (figures.windows.tail) phases[figures.windows.tail->to] = Phase::kResting;
  if (figures.sync) {
    phases[figures.sync->start] = Phase::kRunning;
    phases[figures.sync->end] = Phase::kTail;
  }
  if (map && !run.power) phases[Duration::zero()] = Phase::kRunning;
  return phases;
}

void send_power(const power::PowerTrace& power, Window window, HostTime start, Observer& observer) {
  std::vector<PowerPoint> points;
  HostTime time = start + window.from;
  for (const power::WindowPower& bin : power.bins(window, kPointsAtOnce)) {
    time += kPoint;
    if (const auto mean = bin.mean()) points.push_back({time, kPoint, bin.min, *mean, bin.max});
  }
  observer.on_power(points);
}

}  // namespace

void replay_run(const StoredRun& run, Observer& observer, Clock& clock, const std::function<bool()>& is_cut_short) {
  const std::optional<sync::ClockMap> map = clock_map(run);
  if (!run.power && !map) return;
  const Duration length = run.power ? run.power->duration() : map->to_recording(run.log.back().completion());
  // Without sync nobody knows when in the recording the IOs happened.
  const auto control = map && !run.log.empty() ? std::make_shared<iorunner::RunControl>() : nullptr;
  observer.on_run(run.figures, run.log.size(), control);

  std::map<Duration, Phase> phases = phases_of(run, map);
  const HostTime start = clock.now();
  std::size_t completed = 0;
  for (Duration from{}; from < length && !is_cut_short(); from += kPoint * kPointsAtOnce) {
    const Window window{from, from + kPoint * kPointsAtOnce};
    clock.sleep_until(start + window.to, {});
    for (; !phases.empty() && phases.begin()->first < window.to; phases.erase(phases.begin())) {
      observer.on_phase(phases.begin()->second, start + phases.begin()->first);
    }
    if (control) {
      while (completed < run.log.size() && map->to_recording(run.log[completed].completion()) <= window.to) ++completed;
      control->completed = completed;
    }
    if (run.power) send_power(*run.power, window, start, observer);
  }
  observer.on_phase(Phase::kResting, clock.now());
}

}  // namespace flipwatt::station
