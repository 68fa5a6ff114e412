#include "analysis/period.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/statistics.h"
#include "sync/correlation.h"

namespace flipwatt::analysis {
namespace {

using Ios = IoLogView;

constexpr std::size_t kMostCorrelated = 8192;
constexpr double kLeastSwing = 0.03;  ///< Of the logarithm: less is flat.
constexpr double kSlowFactor = 2.5;

/// Of the logarithms, in which a host's outliers weigh little. Empty for flat times.
std::vector<double> autocorrelation(Ios log) {
  std::vector<float> values;
  Moments moments;
  for (const auto& io : log) {
    values.push_back(std::log(static_cast<float>(std::max<Duration::rep>(io.response_time.count(), 1))));
    moments.add(values.back());
  }
  if (moments.stddev() < kLeastSwing) return {};
  for (float& value : values) value -= static_cast<float>(moments.mean);
  const std::vector<float> sums = sync::correlate(values, values);
  const std::size_t count = values.size();
  std::vector<double> result(count * 3 / 4);
  for (std::size_t lag = 0; lag < result.size(); ++lag) {
    result[lag] = sums[count - 1 + lag] / (moments.variance() * static_cast<double>(count - lag));
  }
  return result;
}

std::optional<std::size_t> exact_period(Ios log) {
  const std::vector<double> likeness = autocorrelation(log);
  // A drift is like itself at every lag, so a peak counts by its height over the lowest point before it.
  std::vector<double> height(likeness.size() / 2);
  double lowest = 1, best = 0;
  for (std::size_t lag = 1; lag < height.size(); ++lag) {
    lowest = std::min(lowest, likeness[lag]);
    if (likeness[lag] < likeness[lag - 1] || likeness[lag] < likeness[lag + 1]) continue;
    const double again = std::max({likeness[2 * lag - 1], likeness[2 * lag], likeness[2 * lag + 1]});
    if (again < likeness[lag] / 2) continue;
    height[lag] = likeness[lag] - std::max(lowest, 0.0);
    best = std::max(best, height[lag]);
  }
  if (best < std::clamp(6 / std::sqrt(static_cast<double>(log.size())), 0.3, 0.9)) return std::nullopt;
  return std::find_if(height.begin(), height.end(), [&](double peak) { return peak >= 0.8 * best; }) - height.begin();
}

/// The mean distance between episodes of slow IOs, if it is fairly regular and they take a tenth of the time.
std::optional<std::size_t> rough_period(Ios log) {
  std::vector<double> some;
  for (const auto& io : log.first(std::min(log.size(), kMostCorrelated))) some.push_back(to_seconds(io.response_time));
  const Duration slow = from_seconds(kSlowFactor * median(std::move(some)));
  Moments distances;
  Duration total{}, in_slow{};
  std::optional<std::size_t> last;
  std::size_t index = 0;
  bool was_slow = log.front().response_time > slow;
  for (const auto& io : log.subspan(1)) {
    ++index;
    total += io.response_time;
    const bool continues = std::exchange(was_slow, io.response_time > slow);
    if (!was_slow) continue;
    in_slow += io.response_time;
    if (continues) continue;
    if (last) distances.add(static_cast<double>(index - *last));
    last = index;
  }
  if (distances.count < 3 || in_slow < total / 10) return std::nullopt;
  const bool throughout = distances.mean * static_cast<double>(distances.count + 3) > static_cast<double>(log.size());
  if (!throughout || distances.stddev() > (distances.count < 8 ? 0.05 : 0.3) * distances.mean) return std::nullopt;
  return static_cast<std::size_t>(std::lround(distances.mean));
}

}  // namespace

std::optional<std::size_t> find_period(Ios running) {
  if (running.size() < 16) return std::nullopt;
  const auto exact = exact_period(running.last(std::min(running.size(), kMostCorrelated)));
  const auto rough = rough_period(running);
  // A period that is no whole number repeats exactly only after several rounds.
  if (exact && rough && *rough > 2 && *rough * 9 / 5 < *exact) return rough;
  return exact ? exact : rough;
}

}  // namespace flipwatt::analysis
