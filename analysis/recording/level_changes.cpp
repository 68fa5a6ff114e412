// The window is cut into bins, and the bins into segments at a price for each cut. It is the root of power that is
// segmented, so that sleep and idle, 0.2 W apart, still count as two levels beside a run at 6 W.
#include "analysis/recording/level_changes.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "power/bins.h"
#include "power/segmenter.h"

namespace flipwatt::analysis {
namespace {

constexpr std::size_t kPlotBins = 2048, kRefiningBins = 32;
/// A cut must explain this share of the plot's variance.
constexpr double kLeastExplainedShare = 0.0025;
/// The price of a cut in noise variances for each unit of ln(bins). The Bayesian criterion has 2, for white noise.
constexpr double kNoisePrice = 6;
/// Roots that are closer than this share are one level.
constexpr double kLeastRootShare = 0.01;

/// Each value is the root of the mean power, with its sign.
power::Bins root_bins(const PowerTrace& trace, Window window, std::size_t most) {
  power::Bins bins = power::bins_with_samples(trace, window, most);
  for (double& value : bins.watts) value = std::copysign(std::sqrt(std::abs(value)), value);
  return bins;
}

/// A single bin between a lower and a higher level only holds the step, and goes with the nearer of them.
void join_step_bins(const power::Series& series, power::Segments& segments) {
  for (std::size_t i = 1; i + 1 < segments.size(); ++i) {
    const double from_before = series.mean(segments[i]) - series.mean(segments[i - 1]);
    const double to_next = series.mean(segments[i + 1]) - series.mean(segments[i]);
    if (segments[i].size() > 1 || from_before * to_next <= 0) continue;
    std::abs(to_next) < std::abs(from_before) ? --segments[i + 1].first : ++segments[i - 1].end;
    segments.erase(segments.begin() + static_cast<std::ptrdiff_t>(i--));
  }
}

/// Narrows down, to a sample, where within two bins power goes from one level to the other.
Duration refine_change(const PowerTrace& trace, Window around, Duration guess, double before, double after) {
  const double rate = trace.recording().info().rate;
  while (true) {
    const auto [windows, roots] = root_bins(trace, around, kRefiningBins);
    if (roots.size() < 2) break;
    const auto at =
        std::clamp<std::size_t>(power::crossing(roots, (before + after) / 2, after - before), 1, roots.size() - 1);
    guess = windows[at].from;
    const Window narrower{windows[at - 1].from, windows[at].to};
    if (narrower.length() * 2 > around.length()) break;
    around = narrower;
  }
  return from_seconds(std::round(to_seconds(guess) * rate) / rate);
}

}  // namespace

std::vector<Duration> find_level_changes(const PowerTrace& power, Window window) {
  if (window.length() <= Duration{}) return {};
  const auto [windows, roots] = root_bins(power, window, kPlotBins);
  if (roots.size() < 2) return {};
  const power::Series series(roots);
  const double price = std::max(kNoisePrice * std::log(roots.size()) * std::pow(series.noise(), 2),
                                kLeastExplainedShare * moments_of(roots).squares);
  power::Segments segments = segment(series, {price, kLeastRootShare});
  join_step_bins(series, segments);
  std::vector<Duration> changes;
  for (std::size_t i = 1; i < segments.size(); ++i) {
    const Window last = windows[segments[i].first - 1], next = windows[segments[i].first];
    const Duration change =
        refine_change(power, {last.from, next.to}, next.from, series.mean(segments[i - 1]), series.mean(segments[i]));
    if (change > (changes.empty() ? window.from : changes.back()) && change < window.to) changes.push_back(change);
  }
  return changes;
}

}  // namespace flipwatt::analysis
