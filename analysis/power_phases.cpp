#include "analysis/power_phases.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "analysis/tail.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/phases.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kRunBins = 400;

/// Of the means of every `length` consecutive values, given their running sums.
Moments sliding_means(std::span<const double> sums, std::size_t length) {
  Moments means;
  for (std::size_t i = length; i < sums.size(); ++i)
    means.add((sums[i] - sums[i - length]) / static_cast<double>(length));
  return means;
}

/// Where power reaches its level in the running phase; the run's start when it is there from the first.
Duration running_start_by_power(const PowerTrace& power, Window run) {
  const auto count = static_cast<std::size_t>(std::clamp<double>(run.length() / power.resolution(), 1, kRunBins));
  std::vector<double> sums{0};
  std::vector<Duration> ends{run.from};
  const std::vector<WindowPower> bins = power.bins(run, count);
  for (std::size_t i = 0; i < count; ++i) {
    if (!bins[i].mean()) continue;
    sums.push_back(sums.back() + bins[i].mean()->value);
    ends.push_back(run.from +
                   from_seconds(to_seconds(run.length()) * static_cast<double>(i + 1) / static_cast<double>(count)));
  }
  const std::size_t size = sums.size() - 1;
  if (size < 20) return run.from;

  // The strongest change of mean in the first three quarters…
  const auto before = [&](std::size_t cut) { return sums[cut] / static_cast<double>(cut); };
  const auto after = [&](std::size_t cut) { return (sums.back() - sums[cut]) / static_cast<double>(size - cut); };
  const auto strength = [&](std::size_t cut) {
    return std::abs(before(cut) - after(cut)) * std::sqrt(static_cast<double>(cut * (size - cut)));
  };
  std::size_t cut = 1;
  for (std::size_t i = 2; i <= size * 3 / 4; ++i) cut = strength(i) > strength(cut) ? i : cut;

  // …is a start-up phase if no later stretch of its length looks like it. That tells it from an oscillation.
  const std::span<const double> later = std::span(sums).subspan(cut);
  const std::size_t length = std::min(cut, later.size() / 4);
  double spread = sliding_means(later, length).stddev();
  // What follows a late step may be too short to show an oscillation.
  if (cut > size / 2) spread = std::max(spread, sliding_means(std::span(sums).first(cut), length).stddev());
  return std::abs(before(cut) - after(cut)) > std::max(5 * spread, 0.03 * std::abs(after(cut))) ? ends[cut] : run.from;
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
