#include "analysis/peaks.h"

#include <limits>

namespace flipwatt::analysis {
namespace {

constexpr double kMostSamples = 1 << 14;  // A longer stretch moves in steps of a bin, not of a sample.
constexpr double kBins = 256;
constexpr std::int64_t kStepsAtOnce = 1 << 16;

struct Peak {
  double watts = -std::numeric_limits<double>::infinity();
  double start_s = 0;
};

/// The highest mean over `length` steps of `step_s` each. A part of a step is taken from the higher end.
Peak scan(std::span<const float> watts, double length, double step_s) {
  const auto whole = static_cast<std::size_t>(std::ceil(length - 1e-6));
  const double spare = static_cast<double>(whole) - length;
  double sum = 0, highest = Peak().watts, start = 0;
  std::size_t first = 0;
  for (std::size_t last = 0; last < watts.size(); ++last) {
    if (std::isnan(watts[last])) {
      sum = 0;
      first = last + 1;
      continue;
    }
    sum += watts[last];
    if (last + 1 - first < whole) continue;
    const double total = sum - spare * std::min(watts[first], watts[last]);
    if (total > highest) {
      highest = total;
      start = static_cast<double>(first) + (watts[first] < watts[last] ? spare : 0);
    }
    sum -= watts[first++];
  }
  return {highest / length, start * step_s};
}

Peak peak_in(const PowerTrace& trace, SampleRange range, Seconds length) {
  const double rate = trace.recording().info().rate;
  const bool by_sample = length.count() * rate <= kMostSamples;
  const double steps = by_sample ? length.count() * rate : kBins;
  const double step_s = length.count() / steps;
  const auto total =
      by_sample ? range.size() : static_cast<std::int64_t>(static_cast<double>(range.size()) / rate / step_s);
  const auto overlap = static_cast<std::int64_t>(std::ceil(steps - 1e-6)) - 1;
  Peak best;
  std::vector<float> watts;
  for (std::int64_t at = 0; at + overlap < total; at += kStepsAtOnce) {
    watts.resize(std::min(kStepsAtOnce + overlap, total - at));
    const double from_s = static_cast<double>(range.first) / rate + static_cast<double>(at) * step_s;
    const Window part{from_seconds(from_s), from_seconds(from_s + static_cast<double>(watts.size()) * step_s)};
    if (trace.over(part).max.value <= best.watts) continue;
    if (by_sample) {
      trace.read(range.first + at, watts);
    } else {
      std::ranges::transform(trace.bins(part, watts.size()), watts.begin(), [](const WindowPower& bin) {
        return static_cast<float>(bin.mean().value_or(Watts{NAN}).value);
      });
    }
    const Peak peak = scan(watts, steps, step_s);
    if (peak.watts > best.watts) best = {peak.watts, from_s + peak.start_s};
  }
  return best;
}

}  // namespace

std::optional<Uncertain> peak_power(const WindowMeter& meter, Window window, Duration length) {
  const PowerTrace& trace = meter.trace();
  if (trace.resolution() > Seconds(length) * 1.000001) return {};
  const double rate = trace.recording().info().rate;
  const SampleRange samples{std::llround(to_seconds(window.from) * rate), std::llround(to_seconds(window.to) * rate)};
  Peak best;
  for (const SampleRange& extent : trace.recording().extents()) {
    const SampleRange range{std::max(extent.first, samples.first), std::min(extent.end, samples.end)};
    if (range.size() <= 0) continue;
    const Peak peak = peak_in(trace, range, length);
    if (peak.watts > best.watts) best = peak;
  }
  if (std::isinf(best.watts)) return {};
  const Duration start = from_seconds(best.start_s);
  const std::optional<Uncertain> power = meter.sampled_power({start, start + length});
  if (!power) return {};
  // The highest of n noisy means lies up to √(2 ln n) deviations above their level.
  const double tries = std::max(1.0, trace.over(window).covered / length);
  const double lift = meter.noise_over(length).value * std::sqrt(2 * std::log(tries));
  return *power + Uncertain::normal({"noise", "choice of peak"}, lift / 1.6);
}

}  // namespace flipwatt::analysis
