#include "analysis/power_phases.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>

#include "analysis/tail.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/phases.h"
#include "power/bins.h"
#include "power/segmenter.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kRunBins = 400;

/// The standard deviation of the means of every `length` consecutive values in a range.
double sliding_spread(const power::Series& series, power::Range range, std::size_t length) {
  Moments means;
  for (std::size_t at = range.first; at + length <= range.end; ++at) means.add(series.mean({at, at + length}));
  return means.stddev();
}

/// Where power reaches its level in the running phase; the run's start when it is there from the first.
Duration running_start_by_power(const PowerTrace& trace, Window run) {
  const power::Bins bins = power::bins_with_samples(trace, run, kRunBins);
  const power::Series series(bins.watts);
  const std::size_t size = series.size();
  if (size < 20) return run.from;
  // The strongest change of mean in the first three quarters…
  const std::size_t cut = best_cut(series.all(), {1, size * 3 / 4 + 1}, std::bind_front(&power::Series::gain, &series));
  // …is a start-up phase if no later stretch of its length looks like it. That tells it from an oscillation.
  const power::Range before{0, cut}, after{cut, size};
  const std::size_t length = std::min(cut, (after.size() + 1) / 4);
  double spread = sliding_spread(series, after, length);
  // What follows a late step may be too short to show an oscillation.
  if (cut > size / 2) spread = std::max(spread, sliding_spread(series, {0, cut - 1}, length));
  const double change = std::abs(series.mean(before) - series.mean(after));
  return change > std::max(5 * spread, 0.03 * std::abs(series.mean(after))) ? bins.windows[cut - 1].to : run.from;
}

/// Whether two parts of a log read, and write, about as many bytes a second.
bool have_same_load(IoLogView a, IoLogView b) {
  const auto rate = [](IoLogView ios, Mode mode) {
    double bytes = 0;
    for (const auto& io : ios) bytes += io.mode == mode ? io.size : 0;
    return bytes / to_seconds(ios.back().completion() - ios.front().submit);
  };
  const auto is_alike = [&](Mode mode) { return std::abs(rate(a, mode) - rate(b, mode)) <= 0.1 * rate(b, mode); };
  return !a.empty() && !b.empty() && is_alike(Mode::kRead) && is_alike(Mode::kWrite);
}

}  // namespace

Window running_by_power(const PlacedRun& run, Watts mean, std::optional<Watts> idle, std::optional<Window> tail) {
  Window found{running_start_by_power(run.trace(), run.whole), run.running.to};
  if (!tail || !idle || (mean - *idle).value <= 0.1 * std::abs(idle->value)) return found;
  const Watts still_running = mean - (mean - *idle) / 4;
  const Window around_end{std::max(found.from, run.running.to - 10 * run.meter.blur()), tail->to};
  if (const auto excess = find_excess(run.meter, around_end, {.mean = still_running})) found.to = excess->window.to;
  return found;
}

std::optional<Warning> check_hidden_startup(const PlacedRun& run, Window by_power, bool is_uniform) {
  // Ignoring more than power asks for does no harm.
  const IoLogView& log = run.activity.log;
  const Duration late = by_power.from - run.running.from;
  if (log.empty() || late <= std::max<Duration>({run.running.length() / 20, 10 * run.meter.blur(), 20ms})) return {};
  const HostTime steady_from = run.alignment.map.to_host(by_power.from);
  const auto first = static_cast<std::size_t>(
      std::partition_point(log.begin(), log.end(), [&](const auto& io) { return io.submit < steady_from; }) -
      log.begin());
  if (!is_uniform && !have_same_load(log.first(first), log.subspan(first))) return {};
  return Warning{warning::kPhasesDiffer,
                 fmt::format("Power reaches its steady level {} after the running phase starts, so the energy figures "
                             "include a start-up that only power shows. Use --io-ignore {} or more.",
                             format_duration(late), first)};
}

}  // namespace flipwatt::analysis
