#include "analysis/recording/sample_statistics.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <random>

#include "calibration/power_kernel.h"
#include "core/distribution.h"

namespace flipwatt::analysis {
namespace {

constexpr SampleIndex kSamplesRead = 1 << 16;
/// Beyond this, a random choice of samples gives each percentile's rank to 0.07%.
constexpr SampleIndex kMostRankedSamples = 1 << 20;
/// A mean over much less than the width would overstate the peak.
constexpr double kLeastPeakCoverage = 0.9;
constexpr double kPlacesInWidth = 1000;
/// A logger's "one a second" is seldom exactly that.
constexpr double kReadingSlack = 1.05;

/// The sum and the count of the samples before an index.
struct RunningTotal {
  double index = 0, sum = 0, count = 0;
};

class HighestMean {
 public:
  /// `width` is in samples.
  explicit HighestMean(double width) : width_(width) {}

  void add(const RunningTotal& total) {
    if (!totals_.empty() && total.index <= totals_.back().index) return;
    totals_.push_back(total);
    const double from = total.index - width_;
    if (from < totals_[0].index - 1e-6) return;
    while (totals_.size() > 2 && totals_[1].index <= from) totals_.pop_front();
    const RunningTotal &before = totals_[0], &after = totals_[1];
    const double share = (from - before.index) / (after.index - before.index);
    const double count = total.count - std::lerp(before.count, after.count, share);
    if (count < kLeastPeakCoverage * width_) return;
    const double mean = (total.sum - std::lerp(before.sum, after.sum, share)) / count;
    if (end_ && mean <= highest_) return;
    highest_ = mean;
    end_ = total.index;
  }

  std::optional<double> end() const { return end_; }

 private:
  double width_, highest_ = 0;
  std::optional<double> end_;
  std::deque<RunningTotal> totals_;
};

/// The samples whose middles are in the window.
std::vector<SampleRange> ranges_in(const Recording& recording, Window window) {
  const auto index_at = [&](Duration time) {
    return SampleIndex{std::llround(to_seconds(time) * recording.info().rate)};
  };
  std::vector<SampleRange> ranges;
  for (const SampleRange extent : recording.extents()) {
    const SampleRange part{std::max(extent.first, index_at(window.from)), std::min(extent.end, index_at(window.to))};
    if (part.size() > 0) ranges.push_back(part);
  }
  return ranges;
}

std::optional<PowerPercentiles> percentiles_of(Distribution& watts) {
  if (watts.count() == 0) return {};
  const auto at = [&](double share) { return Watts{watts.quantile(share)}; };
  return PowerPercentiles{at(0.01), at(0.05), at(0.25), at(0.5), at(0.75), at(0.95), at(0.99)};
}

}  // namespace

SampleStatistics sample_statistics(const PowerTrace& power, Window window, std::span<const Duration> widths) {
  const double rate = power.recording().info().rate;
  const std::vector<SampleRange> ranges = ranges_in(power.recording(), window);
  SampleIndex samples = 0;
  for (const SampleRange range : ranges) samples += range.size();
  const auto stride = static_cast<std::uint64_t>(1 + samples / kMostRankedSamples);
  const auto step =
      static_cast<std::size_t>(std::max(1.0, rate * to_seconds(std::ranges::min(widths)) / kPlacesInWidth));

  std::vector<HighestMean> means;
  for (const Duration width : widths) means.emplace_back(to_seconds(width) * rate);
  RunningTotal total;
  const auto note_total = [&](SampleIndex index) {
    total.index = static_cast<double>(index);
    for (HighestMean& mean : means) mean.add(total);
  };
  Distribution ranked;
  std::minstd_rand random;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same file must give the same figures
  std::size_t next_ranked = 0;
  std::vector<float> watts;
  for (const SampleRange range : ranges) {
    note_total(range.first);
    for (SampleIndex first = range.first; first < range.end; first += kSamplesRead) {
      watts.resize(static_cast<std::size_t>(std::min(kSamplesRead, range.end - first)));
      power.read(first, watts);
      for (std::size_t at = 0; at < watts.size();) {
        const auto part = std::span(watts).subspan(at, std::min(step, watts.size() - at));
        const calibration::SampleSummary summary = calibration::summarise(part);
        total.sum += summary.sum;
        total.count += static_cast<double>(summary.count);
        at += part.size();
        note_total(first + static_cast<SampleIndex>(at));
      }
      // An even stride could keep step with a periodic load.
      for (; next_ranked < watts.size(); next_ranked += stride == 1 ? 1 : 1 + random() % (2 * stride - 1)) {
        if (std::isfinite(watts[next_ranked])) ranked.add(watts[next_ranked]);
      }
      next_ranked -= watts.size();
    }
  }

  SampleStatistics statistics{percentiles_of(ranked)};
  for (std::size_t i = 0; i < widths.size(); ++i) {
    std::optional<Window>& highest = statistics.highest.emplace_back();
    if (!means[i].end() || power.resolution() > kReadingSlack * widths[i]) continue;
    const Duration end = from_seconds(*means[i].end() / rate);
    highest = Window{end - widths[i], end};
  }
  return statistics;
}

}  // namespace flipwatt::analysis
