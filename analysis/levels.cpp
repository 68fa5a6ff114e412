#include "analysis/levels.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "power/segmenter.h"

namespace flipwatt::analysis {
namespace {

constexpr double kMostBins = 2000;
constexpr double kFewestForRoughness = 40;
constexpr double kSmallestStep = 0.01;

}  // namespace

Watts last_digit(const PowerTrace& power, Window window) {
  constexpr double kCoarsestDigit = 0.05;  // Of the power.
  if (power.resolution() < kSlowReading) return {};
  const WindowPower part = power.over(window);
  if (!(part.mean() > Watts{})) return {};
  const double digit = std::min(1.0, std::pow(10, std::floor(std::log10(kCoarsestDigit * part.mean()->value))));
  const auto is_round = [&](Watts reading) { return std::abs(std::remainder(reading.value, digit)) < 1e-3 * digit; };
  return {is_round(part.min) && is_round(part.max) ? digit : 0};
}

std::vector<Level> find_levels(const PowerTrace& power, Window window) {
  if (window.length() <= Duration{}) return {};
  const double count =
      std::floor(std::clamp(window.length() / std::max<Seconds>(kLevelBin, power.resolution()), 1.0, kMostBins));
  const Duration width = from_seconds(to_seconds(window.length()) / count);
  std::vector<Window> bins;
  std::vector<double> watts, seconds;
  for (int i = 0; i < count; ++i) {
    const Window bin{window.from + i * width, i + 1 < count ? window.from + (i + 1) * width : window.to};
    const WindowPower part = power.over(bin);
    if (!part.mean()) continue;
    bins.push_back(bin);
    watts.push_back(part.mean()->value);
    seconds.push_back(part.covered.count());
  }
  const power::Series series(watts, seconds);
  // A last digit that changes only now and then is noise too, though most neighbours are equal.
  const double noise =
      std::max(series.noise(), last_digit(power, window).value / 2 * std::sqrt(power.resolution().count()));
  std::vector<Level> levels;
  for (const power::Range part : segment(series, {power::kSignificantGain * noise * noise, kSmallestStep})) {
    const Window whole{bins[part.first].from, bins[part.end - 1].to};
    const Window inner{whole.from + (part.first > 0 ? width : Duration{}),
                       whole.to - (part.end < bins.size() ? width : Duration{})};
    const std::optional<Watts> mean = inner.length() >= width ? power.over(inner).mean() : std::nullopt;
    levels.push_back(mean ? Level{inner, *mean} : Level{whole, {series.mean(part)}});
    const double share = Seconds(levels.back().window.length()) / whole.length();
    levels.back().error = {series.noise() / std::sqrt(series.weight(part) * share)};
  }
  return levels;
}

Watts roughness(const PowerTrace& power, Window window) {
  window.from =
      std::max(window.from, window.to - from_seconds(std::max(1.0, kFewestForRoughness * power.resolution().count())));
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
