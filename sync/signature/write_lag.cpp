#include "sync/signature/write_lag.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

/// A drive starts to program within about this of having a page's worth of data...
constexpr double kLongestProgramDelay = 5e-3;
/// ...which this many small writes make.
constexpr double kWritesPerPage = 16;
/// A load so sparse that a page takes longer to fill is flushed by a timer.
constexpr double kLongestPageFill = 0.1;
constexpr std::size_t kInterleaveBins = 8192;
constexpr double kLeastPulseReach = 0.01, kMostPulseBins = 8192;

struct Pulse {
  double time = 0, u95 = 0;
};

/// Whether IOs at one place mostly fall into the pauses of those at the other. Otherwise the one place borrows its
/// match from the other, as a shift by about a period does.
bool interleave(const Signals& signals, const Model& model, double other_offset) {
  const Grid grid{model.offset, std::max(signals.sample, signals.load.short_io() / 2), kInterleaveBins};
  const std::vector<double> own = signals.features(model, grid)[kBusy];
  const std::vector<double> other = signals.features({other_offset, model.drift}, grid)[kBusy];
  double both = 0, all = 0;
  for (std::size_t i = 0; i < grid.count; ++i) both += std::min(own[i], other[i]), all += own[i];
  return both < all / 4;
}

std::optional<Pulse> find_earlier_pulse(const Signals& signals, const Fit& fit) {
  const Model& model = fit.model;
  const double u95 = fit.u95_within({}) + fit.scatter;
  const double reach =
      std::min(std::max(kLeastPulseReach, signals.load.longest_cycle()), (model.offset - signals.recorded.from) / 2);
  const double bin = signals.whole_samples(std::max(signals.load.short_io() / 2, reach / kMostPulseBins));
  const double end = model.offset - u95 - signals.log_resolution - 2 * bin, from = model.offset - reach;
  if (end - from < bin || reach < 16 * bin) return std::nullopt;
  const std::vector<double> quiet = present(signals.watts({from - reach, bin, static_cast<std::size_t>(reach / bin)}));
  if (quiet.size() < 8) return std::nullopt;
  const Moments idle = moments_of(quiet);
  const double threshold = idle.mean + std::max(6 * idle.stddev(), 0.05 * std::abs(idle.mean));
  const std::vector<double> watts = signals.watts({from, bin, static_cast<std::size_t>((end - from) / bin)});
  const auto first = std::ranges::find_if(watts, [&](double value) { return value > threshold; });
  if (first == watts.end()) return std::nullopt;
  const Pulse pulse{from + (static_cast<double>(first - watts.begin()) + 0.5) * bin, bin + signals.log_resolution};
  return interleave(signals, model, pulse.time) ? std::optional(pulse) : std::nullopt;
}

}  // namespace

double most_lag(const LoadProfile& load) {
  if (!load.has_writes()) return 0;
  const double page_fill = kWritesPerPage * load.run_length() / std::max(load.ios(), 1.0);
  return kLongestProgramDelay + (load.has_cached_writes() ? std::min(page_fill, kLongestPageFill) : 0);
}

std::optional<PatternMatch> match_before_lag(const Signals& signals, const Fit& fit) {
  if (!signals.load.has_writes() || signals.load.short_io() == 0) return std::nullopt;
  const auto pulse = find_earlier_pulse(signals, fit);
  if (!pulse) return std::nullopt;
  const double reach =
      pulse->u95 + signals.load.short_io() / 4 + 2 * fit.drift_u95 * signals.overlap(fit.model).length();
  const PatternMatch match = match_pattern(
      signals,
      {.model = {pulse->time, fit.model.drift}, .reach = reach, .bin = reach / 4, .expected_drift = fit.model.drift});
  if (!match.places()) return std::nullopt;
  const double miss = std::abs(match.fit->model.offset - pulse->time);
  return miss <= pulse->u95 + bound_of(signals, *match.fit) ? std::optional(match) : std::nullopt;
}

}  // namespace flipwatt::sync::signature
