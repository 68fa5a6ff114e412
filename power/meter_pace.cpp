#include "power/meter_pace.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/statistics.h"

namespace flipwatt::power {
namespace {

/// Bench meters and supplies renew their reading at least once a second.
constexpr Duration kSlowestUsualPace = std::chrono::seconds(1);
/// Equal readings make some gaps longer than the pace, so the short ones show it.
constexpr double kShortGapShare = 0.1;
constexpr std::size_t kMostGapsKept = 4096, kValuesAtOnce = 1 << 14;
/// In a file, nothing says that the meter repeats itself, so more must show: this many changes and values, of which
/// this share keeps the beat. A square wave without noise has two values, and a last digit flickers at random times.
constexpr std::size_t kChangesInFile = 8, kValuesInFile = 4;
constexpr double kShareOnBeat = 0.7;
/// A quicker beat is more likely the IOs' own, and as a meter's it would move no figure.
constexpr double kQuickestPaceInFile = 0.01;
constexpr SampleIndex kMostScannedInFile = 1 << 20;

struct Changes {
  std::vector<double> gaps;  ///< The seconds between them.
  std::set<float> values;    ///< A few of those that they led to.
};

/// Rows that were laid on an even grid have one sample with a part of each reading, which is no change of its own.
Changes changes_of(const Recording& recording, std::size_t channel, SampleIndex until) {
  Changes changes;
  std::optional<SampleIndex> changed;
  std::vector<float> values;
  float last = NAN, last_change = 0;
  SampleIndex held = 0, held_before = 0;
  for (const SampleRange& extent : recording.extents()) {
    for (SampleIndex first = extent.first; first < std::min(extent.end, until) && changes.gaps.size() < kMostGapsKept;
         first += std::ssize(values)) {
      values.resize(std::min(kValuesAtOnce, static_cast<std::size_t>(extent.end - first)));
      recording.read(channel, first, values);
      for (SampleIndex i = 0; i < std::ssize(values); ++i) {
        if (std::isnan(values[i])) continue;
        ++held;
        const float change = values[i] - std::exchange(last, values[i]);
        if (change == 0 || std::isnan(change)) continue;
        const bool goes_on = held == 1 && held_before > 1 && change * last_change > 0;
        held_before = std::exchange(held, 0), last_change = change;
        if (goes_on) continue;
        if (changed) changes.gaps.push_back(static_cast<double>(first + i - *changed) / recording.info().rate);
        if (changes.values.size() < kValuesInFile) changes.values.insert(values[i]);
        changed = first + i;
      }
    }
  }
  return changes;
}

/// For a live meter that is known to repeat itself. A few changes only show that it is no slower than their gaps.
double pace_of_meter(std::vector<double> gaps) {
  if (gaps.size() >= kChangesForBeat) return quantile(gaps, kShortGapShare);
  gaps.push_back(to_seconds(kSlowestUsualPace));
  return std::ranges::min(gaps);
}

/// 0 unless the values change on a steady beat.
double pace_in_file(Changes changes, double sample) {
  if (changes.gaps.size() < kChangesInFile || changes.values.size() < kValuesInFile) return 0;
  const double shortest = quantile(changes.gaps, kShortGapShare);
  if (shortest < 1.5 * sample) return 0;
  Moments single;
  for (const double gap : changes.gaps) {
    if (gap < 1.5 * shortest + sample / 2) single.add(gap);
  }
  const auto on_beat = std::ranges::count_if(changes.gaps, [&](double gap) {
    return std::abs(std::remainder(gap, single.mean)) <= std::min(1.5 * sample + 0.03 * gap, single.mean / 4);
  });
  const bool keeps_beat = static_cast<double>(on_beat) >= kShareOnBeat * static_cast<double>(changes.gaps.size());
  return keeps_beat && single.mean >= kQuickestPaceInFile ? single.mean : 0;
}

class PacedRecording final : public Recording {
 public:
  PacedRecording(std::unique_ptr<Recording> recording, Duration pace)
      : recording_(std::move(recording)), info_(recording_->info()) {
    info_.reading_interval = pace;
    if (!info_.may_repeat) info_.delivery = Delivery::kPolled;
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
  const bool is_file = !info.reading_interval && recording->arrivals().empty() && info.delivery != Delivery::kFrames;
  if (!is_file && !(info.may_repeat && info.reading_interval)) return recording;
  const double interval = is_file ? 1 / info.rate : to_seconds(*info.reading_interval);
  std::optional<double> pace;
  for (std::size_t channel = 0; channel < info.channels.size(); ++channel) {
    const Changes changes = changes_of(*recording, channel, is_file ? kMostScannedInFile : recording->end());
    if (changes.values.empty()) continue;
    const double seen = is_file ? pace_in_file(changes, interval) : pace_of_meter(changes.gaps);
    pace = std::min(pace.value_or(seen), seen);
  }
  if (!pace || *pace < kLeastRepeats * interval) return recording;
  return std::make_unique<PacedRecording>(std::move(recording), from_seconds(*pace));
}

}  // namespace flipwatt::power
