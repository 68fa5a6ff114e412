#include "sync/signature/onset.h"

#include <algorithm>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

constexpr std::size_t kOnsetBins = 64, kInterleaveBins = 8192;
constexpr double kLeastOnsetReach = 0.01, kMostPulseBins = 8192;

/// Empty when a gap is in the way.
std::vector<double> whole_bins(const Scene& scene, double from, double bin) {
  std::vector<double> watts = scene.watts({from, bin, kOnsetBins});
  if (std::ranges::any_of(watts, [](double value) { return std::isnan(value); })) watts.clear();
  return watts;
}

/// Where the energy above a threshold is lowest, in ever narrower bins while the threshold stands clear of the noise.
std::optional<Onset> crossing(const Scene& scene, Span around, double quiet_from, double idle, double height) {
  std::optional<Onset> found;
  for (;;) {
    const double bin = std::max(scene.sample, around.length() / kOnsetBins);
    const std::vector<double> watts = whole_bins(scene, around.from, bin), quiet = whole_bins(scene, quiet_from, bin);
    if (watts.empty() || quiet.empty() || height < 2 * robust_stddev(quiet)) return found;
    double sum = 0, lowest = 0;
    std::size_t before = 0;
    for (std::size_t i = 0; i < watts.size(); ++i) {
      sum += watts[i] - idle - height;
      if (sum < lowest) lowest = sum, before = i + 1;
    }
    if (before == 0 || before == watts.size()) return found;
    found = {around.from + static_cast<double>(before) * bin, 2 * bin};
    if (bin < 1.5 * scene.sample) return found;
    const double half = kOnsetBins / 2.0 * std::max(scene.sample, bin / 8);
    around = {found->time - half, found->time + half};
  }
}

/// Whether IOs at one place mostly fall into the pauses of those at the other. Otherwise the one place borrows its
/// match from the other, as a shift by about a period does.
bool interleave(const Scene& scene, const Model& model, double other_offset) {
  const Grid grid{model.offset, std::max(scene.sample, scene.profile.short_io() / 2), kInterleaveBins};
  const std::vector<double> own = scene.load(model, grid)[kBusy];
  const std::vector<double> other = scene.load({other_offset, model.drift}, grid)[kBusy];
  double both = 0, all = 0;
  for (std::size_t i = 0; i < grid.count; ++i) both += std::min(own[i], other[i]), all += own[i];
  return both < all / 4;
}

}  // namespace

std::optional<Onset> find_onset(const Scene& scene, const Model& model, double u95) {
  const auto run = scene.profile.logged_run();
  if (!run) return std::nullopt;
  const double start = model.to_recording(run->from);
  const double wanted =
      std::max({kLeastOnsetReach, 2 * scene.profile.longest_cycle(), 4 * u95, kOnsetBins / 2.0 * scene.sample});
  const double reach = std::min({wanted, run->length() / 2, start / 2});
  if (reach < kOnsetBins / 2.0 * scene.sample) return std::nullopt;
  const std::vector<double> outside = whole_bins(scene, start - 2 * reach, reach / kOnsetBins);
  const std::vector<double> inside = whole_bins(scene, start + reach, reach / kOnsetBins);
  if (outside.empty() || inside.empty()) return std::nullopt;
  const double idle = median(outside), height = moments_of(inside).mean - idle;
  if (height <= 4 * std::abs(moments_of(outside).mean - idle)) return std::nullopt;

  const Span around{start - reach, start + reach};
  auto onset = crossing(scene, around, start - 2 * reach, idle, height / 4);
  const auto half_way = crossing(scene, around, start - 2 * reach, idle, height / 2);
  if (!onset || !half_way) return std::nullopt;
  // A lone first IO with a pause after it may not outweigh the threshold, and yet be plain to see.
  const double first_io = std::max(scene.profile.short_io() / 2, 2 * scene.sample);
  const double noise = robust_stddev(outside) * std::sqrt(reach / kOnsetBins / first_io);
  const double first_rise = scene.watts({start, first_io, 1})[0] - idle;
  if (onset->time > start + first_io && first_rise > std::max(height / 20, 4 * noise)) return Onset{start, first_io};
  // Behind a low-pass the first quarter of the rise takes less time than the second.
  onset->doubt += std::abs(half_way->time - onset->time) + scene.log_resolution;
  return onset;
}

std::optional<Onset> find_earlier_pulse(const Scene& scene, const Fit& fit) {
  const Model& model = fit.model;
  const double u95 = fit.u95_within({}) + fit.scatter;
  const double reach = std::min(std::max(kLeastOnsetReach, scene.profile.longest_cycle()), model.offset / 2);
  const double bin = scene.whole_samples(std::max(scene.profile.short_io() / 2, reach / kMostPulseBins));
  const double end = model.offset - u95 - scene.log_resolution - 2 * bin, from = model.offset - reach;
  if (end - from < bin || reach < 16 * bin) return std::nullopt;
  const auto count = static_cast<std::size_t>((end - from) / bin);
  std::vector<double> quiet = scene.watts({from - reach, bin, static_cast<std::size_t>(reach / bin)});
  std::erase_if(quiet, [](double value) { return std::isnan(value); });
  if (quiet.size() < 8) return std::nullopt;
  const Moments idle = moments_of(quiet);
  const double threshold = idle.mean + std::max(6 * idle.stddev(), 0.05 * std::abs(idle.mean));
  const std::vector<double> watts = scene.watts({from, bin, count});
  const auto pulse = std::ranges::find_if(watts, [&](double value) { return value > threshold; });
  if (pulse == watts.end()) return std::nullopt;
  const Onset onset{from + (static_cast<double>(pulse - watts.begin()) + 0.5) * bin, bin + scene.log_resolution};
  return interleave(scene, model, onset.time) ? std::optional(onset) : std::nullopt;
}

bool agrees(const Fit& fit, const Onset& onset) {
  const double miss = std::abs(fit.model.offset - onset.time);
  return miss <= onset.doubt + fit.u95_within({}) + fit.scatter + std::abs(fit.model.shrink);
}

}  // namespace flipwatt::sync::signature
