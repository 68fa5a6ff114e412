#include "daq/pace.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"

namespace flipwatt::daq {
namespace {

constexpr Duration kLongestSteadyWait = std::chrono::milliseconds(1200);  // Bench meters renew within a second.
constexpr double kBeatTolerance = 0.1;  // Of the pace, on top of the time between readings.

}  // namespace

void PaceTrial::reading(float value, HostTime time) {
  if (std::isnan(value)) return;
  if (last_ && *last_ != value) changes_.push_back(time);
  last_ = value;
}

bool PaceTrial::has_seen_enough(HostTime now) {
  if (!started_) started_ = now;
  const HostTime steady_since = changes_.empty() ? *started_ : changes_.back();
  return changes_.size() >= kChangesForBeat || now - steady_since > kLongestSteadyWait || now - *started_ > kLongest;
}

Duration PaceTrial::conclude(Description& description) const {
  StreamInfo& info = description.info;
  info.may_repeat = true;
  if (changes_.size() < kChangesForBeat) return {};
  std::vector<double> gaps;
  for (std::size_t i = 1; i < changes_.size(); ++i) gaps.push_back(to_seconds(changes_[i] - changes_[i - 1]));
  const double pace = median(gaps);
  // Lines that come in batches change from batch to batch, however often the meter reads.
  const double asked = to_seconds(std::max(*info.reading_interval, description.period));
  const auto is_on_beat = [&](double gap) {
    return std::abs(gap - std::max(1.0, std::round(gap / pace)) * pace) <= asked + kBeatTolerance * pace;
  };
  if (pace < (kLeastRepeats + 1) * asked || !std::ranges::all_of(gaps, is_on_beat)) return {};
  info.reading_interval = description.period = from_seconds(pace);
  // A reading stands for the time before it first showed, and is then repeated for as long again.
  return from_seconds(pace - asked);
}

}  // namespace flipwatt::daq
