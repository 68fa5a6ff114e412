#include "power/meter_pace.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/statistics.h"

namespace flipwatt::power {
namespace {

/// Bench meters and supplies renew their reading at least once a second.
constexpr Duration kSlowestUsualPace = std::chrono::seconds(1);
/// Equal readings make some gaps longer than the pace, so the short ones show it.
constexpr double kShortGapShare = 0.1;
constexpr std::size_t kMostGapsKept = 4096, kValuesAtOnce = 1 << 14;

/// The seconds between changes of a channel, or nothing if it never changes.
std::optional<std::vector<double>> gaps_between_changes(const Recording& recording, std::size_t channel) {
  std::vector<double> gaps;
  std::optional<SampleIndex> changed;
  std::vector<float> values;
  float last = NAN;
  for (const SampleRange& extent : recording.extents()) {
    for (SampleIndex first = extent.first; first < extent.end && gaps.size() < kMostGapsKept;
         first += std::ssize(values)) {
      values.resize(std::min(kValuesAtOnce, static_cast<std::size_t>(extent.end - first)));
      recording.read(channel, first, values);
      for (SampleIndex i = 0; i < std::ssize(values); ++i) {
        if (std::isnan(values[i]) || values[i] == last || std::isnan(std::exchange(last, values[i]))) continue;
        if (changed) gaps.push_back(static_cast<double>(first + i - *changed) / recording.info().rate);
        changed = first + i;
      }
    }
  }
  return changed ? std::optional(gaps) : std::nullopt;
}

class PacedRecording final : public Recording {
 public:
  PacedRecording(std::unique_ptr<Recording> recording, Duration pace)
      : recording_(std::move(recording)), info_(recording_->info()) {
    info_.reading_interval = pace;
  }

  const StreamInfo& info() const override { return info_; }
  const std::vector<SampleRange>& extents() const override { return recording_->extents(); }
  std::span<const Arrival> arrivals() const override { return recording_->arrivals(); }
  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override {
    recording_->read(channel, first, values);
  }

 private:
  std::unique_ptr<Recording> recording_;
  StreamInfo info_;
};

}  // namespace

std::unique_ptr<Recording> with_seen_pace(std::unique_ptr<Recording> recording) {
  const StreamInfo& info = recording->info();
  if (!info.may_repeat || !info.reading_interval) return recording;
  std::optional<double> pace;
  for (std::size_t channel = 0; channel < info.channels.size(); ++channel) {
    auto gaps = gaps_between_changes(*recording, channel);
    if (!gaps) continue;
    // A few changes only show that the meter is no slower than that.
    double seen = gaps->empty() ? INFINITY : quantile(*gaps, gaps->size() < kChangesForBeat ? 0 : kShortGapShare);
    if (gaps->size() < kChangesForBeat) seen = std::min(seen, to_seconds(kSlowestUsualPace));
    pace = std::min(pace.value_or(seen), seen);
  }
  if (!pace || *pace < kLeastRepeats * to_seconds(*info.reading_interval)) return recording;
  return std::make_unique<PacedRecording>(std::move(recording), from_seconds(*pace));
}

}  // namespace flipwatt::power
