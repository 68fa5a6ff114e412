#include "analysis/tail.h"

#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

constexpr double kIdleMargin = 0.02;
constexpr std::size_t kRunBins = 400;

/// Of the means of every `length` consecutive values, given their running sums.
Moments sliding_means(std::span<const double> sums, std::size_t length) {
  Moments means;
  for (std::size_t i = length; i < sums.size(); ++i)
    means.add((sums[i] - sums[i - length]) / static_cast<double>(length));
  return means;
}

}  // namespace

std::optional<Excess> find_excess(const WindowMeter& meter, Window region, Watts baseline, Duration patience) {
  const PowerTrace& trace = meter.trace();
  const Duration width = std::max<Duration>(1ms, std::chrono::ceil<Duration>(trace.resolution()));
  // Page's cumulative sum: the excess ends where the energy above the baseline is highest.
  Joules sum, highest;
  Excess found{{region.from, region.from}}, so_far = found;
  const Duration& end = found.window.to;
  for (Duration at = region.from; at < std::min(region.to, trace.duration()) && at - end < patience; at += width) {
    const Window bin{at, std::min(at + width, region.to)};
    const WindowPower part = trace.over(bin);
    if (!part.mean()) continue;
    // Sleep must not outweigh work that follows it.
    const Watts lowest = (meter.noise_over(part.covered) * 3 + Watts{kIdleMargin * std::abs(baseline.value)}) * -1;
    sum += std::max(*part.mean() - baseline, lowest) * part.covered;
    if (*part.mean() < std::min(baseline / 2, baseline + lowest)) {
      so_far.slept_energy += part.energy;
      so_far.slept += part.covered;
    }
    so_far.window.to = bin.to;
    if (sum > highest) std::tie(highest, found) = std::pair(sum, so_far);
  }
  const Duration seen_until = so_far.window.to;
  if (seen_until == region.from) return {};
  // Between a scope's frames a gap is usual, and short against a tail that matters.
  const Duration long_gap = std::max<Duration>(20ms, found.window.length() / 10);
  const bool breaks_off = trace.recording().info().delivery == daq::Delivery::kStream && end > region.from &&
                          !trace.over({end + width, end + width + long_gap}).mean();
  found.ended = !breaks_off && seen_until - end >= std::min<Duration>(20ms, (seen_until - region.from) / 2);
  return found;
}

std::optional<Excess> find_tail(const WindowMeter& meter, Window region, Window idle, Duration patience) {
  const WindowPower rest = meter.trace().over(idle);
  const Watts noise =
      meter.noise_over(Seconds(100ms) * (rest.covered / idle.length())) + meter.noise_over(rest.covered);
  const Watts margin = std::max(Watts{kIdleMargin * std::abs(rest.mean()->value)}, noise * 2);
  return find_excess(meter, region, *rest.mean() + margin, patience);
}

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

}  // namespace flipwatt::analysis
