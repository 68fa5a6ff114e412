#include "analysis/recording/recording_figures.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "analysis/recording/level_changes.h"
#include "analysis/recording/sample_statistics.h"
#include "analysis/signal_checks.h"
#include "analysis/window_meter.h"
#include "core/values.h"
#include "core/warnings/signal.h"

namespace flipwatt::analysis {
namespace {

using namespace std::chrono_literals;

/// A lone missing sample is not worth a warning.
constexpr double kWholeRecordingCoverage = 0.999;

Uncertain sampled_energy(const WindowMeter& meter, Window window, const Uncertain& watts) {
  const bool has_gaps = coverage_of(meter.trace(), window) < 1;
  return (has_gaps ? *meter.sampled_power(window) : watts) * clocked(meter.trace().over(window).covered);
}

std::vector<Segment> unmeasured_segments(const PowerTrace& power, Window window, std::span<const SegmentLabel> labels) {
  std::vector<Segment> segments{{window.from, window.to}};
  const auto cut_at = [&](Duration time) {
    if (time <= segments.back().from) return;
    segments.back().to = time;
    segments.push_back({time, window.to});
  };
  for (const SegmentLabel& label : labels) {
    if (label.from >= window.to) break;
    cut_at(label.from);
    segments.back().label = label.text;
  }
  if (labels.empty()) std::ranges::for_each(find_level_changes(power, window), cut_at);
  return segments;
}

}  // namespace

RecordingFigures recording_figures(const PowerTrace& power, const RecordingScope& scope) {
  const Duration to = std::min(scope.to.value_or(Duration::max()), power.duration());
  const Window window{std::clamp<Duration>(scope.from.value_or(0s), 0s, to), to};
  RecordingFigures figures{.from = window.from,
                           .duration = window.length(),
                           .coverage = coverage_of(power, window),
                           .warnings = check_signal(power, window)};
  if (figures.coverage < kWholeRecordingCoverage) {
    figures.warnings.push_back(
        {warning::kPartialCoverage,
         fmt::format("Samples cover {} of the recording. Its energy is that of the covered part "
                     "alone; for an estimate of the whole, multiply its mean power by its duration.",
                     format_share(figures.coverage))});
  }
  const WindowMeter meter(power);
  const std::optional<Uncertain> watts = meter.power(window);
  if (!watts) return figures;
  const Uncertain joules = sampled_energy(meter, window, *watts);
  figures.power = watts->estimate<Watts>();
  figures.energy = joules.estimate<Joules>();
  figures.budgets = {{"power_w", watts->budget()}, {"energy_j", joules.budget()}};
  figures.rails = rail_energies(power, window, {}, power.over(window).covered);

  const SampleStatistics statistics = sample_statistics(power, window, std::array<Duration, 2>{1s, 10s});
  const auto mean_over = [&](const std::optional<Window>& highest) {
    const auto mean = highest ? meter.sampled_power(*highest) : std::nullopt;
    return mean ? std::optional(mean->estimate<Watts>()) : std::nullopt;
  };
  figures.peak_1s = mean_over(statistics.highest[0]);
  figures.peak_10s = mean_over(statistics.highest[1]);
  figures.percentiles = statistics.percentiles;

  figures.segments = unmeasured_segments(power, window, scope.labels);
  for (Segment& segment : figures.segments) {
    const auto mean = meter.power({segment.from, segment.to});
    if (!mean) continue;
    segment.power = mean->estimate<Watts>();
    segment.energy = sampled_energy(meter, {segment.from, segment.to}, *mean).estimate<Joules>();
  }
  return figures;
}

RecordingScope scope_of(const RecordingFigures& figures) {
  RecordingScope scope{figures.from, figures.from + figures.duration};
  for (const Segment& segment : figures.segments) {
    if (segment.label) scope.labels.push_back({segment.from, *segment.label});
  }
  return scope;
}

}  // namespace flipwatt::analysis
