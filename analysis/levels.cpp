#include "analysis/levels.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "core/statistics.h"

namespace flipwatt::analysis {
namespace {

constexpr double kMostBins = 2000;
constexpr double kSignificance = 5;  // Standard errors; high, because every place is tried.
constexpr double kSmallestStep = 0.01;

struct Stretch {
  Window window;
  double joules = 0, seconds = 0;

  double watts() const { return joules / seconds; }
  void extend(const Stretch& next) {
    *this = {{window.from, next.window.to}, joules + next.joules, seconds + next.seconds};
  }
};

/// The difference of two means, scaled so that noise gives the same spread whatever their lengths.
double contrast(const Stretch& a, const Stretch& b) {
  return (a.watts() - b.watts()) / std::sqrt(1 / a.seconds + 1 / b.seconds);
}

/// Binary segmentation: cut at the strongest step, then look at both sides.
void cut_at_steps(std::span<const Stretch> bins, double threshold, std::vector<Stretch>& parts) {
  Stretch whole = bins.front(), left = bins.front();
  for (const Stretch& bin : bins.subspan(1)) whole.extend(bin);
  std::size_t cut = 0;
  double strongest = threshold;
  for (std::size_t i = 1; i < bins.size(); left.extend(bins[i++])) {
    const double strength = std::abs(contrast(left, {{}, whole.joules - left.joules, whole.seconds - left.seconds}));
    if (strength > strongest) std::tie(cut, strongest) = std::pair(i, strength);
  }
  if (cut == 0) return parts.push_back(whole);
  cut_at_steps(bins.first(cut), threshold, parts);
  cut_at_steps(bins.subspan(cut), threshold, parts);
}

double noise_of(std::span<const Stretch> bins) {
  std::vector<double> contrasts;
  for (std::size_t i = 1; i < bins.size(); ++i) contrasts.push_back(std::abs(contrast(bins[i - 1], bins[i])));
  // With two or three bins, a step cannot be told from noise.
  return contrasts.empty() ? 0 : 1.4826 * median(contrasts);
}

}  // namespace

std::vector<Level> find_levels(const PowerTrace& power, Window window) {
  if (window.length() <= Duration{}) return {};
  const double count =
      std::floor(std::clamp(window.length() / std::max<Seconds>(kLevelBin, power.resolution()), 1.0, kMostBins));
  const Duration width = from_seconds(to_seconds(window.length()) / count);
  std::vector<Stretch> bins;
  for (int i = 0; i < count; ++i) {
    const Window bin{window.from + i * width, i + 1 < count ? window.from + (i + 1) * width : window.to};
    const WindowPower part = power.over(bin);
    if (part.mean()) bins.push_back({bin, part.energy.value, part.covered.count()});
  }
  if (bins.empty()) return {};

  // Without noise, rounding alone would make steps.
  const double rounding = 1e-6 * std::abs(bins.front().watts()) * std::sqrt(bins.front().seconds);
  const double noise = std::max(noise_of(bins), rounding), threshold = kSignificance * noise;
  std::vector<Stretch> parts, joined;
  cut_at_steps(bins, threshold, parts);
  for (const Stretch& part : parts) {
    const bool continues = !joined.empty() && (std::abs(contrast(joined.back(), part)) <= threshold ||
                                               std::abs(part.watts() / joined.back().watts() - 1) <= kSmallestStep);
    continues ? joined.back().extend(part) : joined.push_back(part);
  }

  std::vector<Level> levels;
  for (const Stretch& part : joined) {
    Window inner = part.window;
    if (&part != &joined.front()) inner.from += width;
    if (&part != &joined.back()) inner.to -= width;
    const std::optional<Watts> mean = inner.length() >= width ? power.over(inner).mean() : std::nullopt;
    levels.push_back(mean ? Level{inner, *mean} : Level{part.window, {part.watts()}});
    const double share = Seconds(levels.back().window.length()) / part.window.length();
    levels.back().error = {noise / std::sqrt(part.seconds * share)};
  }
  return levels;
}

Watts roughness(const PowerTrace& power, Window window) {
  window.from = std::max(window.from, window.to - std::chrono::seconds(1));
  const double count = window.length() / std::max<Seconds>(kLevelBin, power.resolution());
  std::vector<double> changes;
  std::optional<Watts> last;
  for (const WindowPower& bin : power.bins(window, static_cast<std::size_t>(std::max(1.0, count)))) {
    if (last && bin.mean()) changes.push_back((*bin.mean() - *last).value);
    last = bin.mean();
  }
  return {changes.empty() ? 0 : robust_stddev(std::move(changes)) / std::sqrt(2.0)};
}

bool is_within(Watts a, Watts b, double share) { return std::abs((a - b).value) <= share * std::abs(b.value); }

Watts distance_between(const Level& a, const Level& b) {
  return {
      std::max(0.0, std::abs((a.power - b.power).value) - kChanceErrors * std::hypot(a.error.value, b.error.value))};
}

bool is_within(const Level& a, const Level& b, double share) {
  return distance_between(a, b).value <= share * std::abs(b.power.value);
}

std::vector<Level> lasting(const PowerTrace& power, std::vector<Level> levels) {
  const auto length = [](const Level& level) { return level.window.length(); };
  const Duration wanted = std::max(kShortestLevel, from_seconds(2.5 * power.resolution().count()));
  const Duration shortest = std::min(wanted, length(std::ranges::max(levels, {}, length)));
  std::erase_if(levels, [&](const Level& level) { return length(level) < shortest; });
  return levels;
}

}  // namespace flipwatt::analysis
