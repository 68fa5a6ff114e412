#include "station/bench/averaged_source.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/strings.h"
#include "core/warnings/signal.h"

namespace flipwatt::station {

bool AveragedSource::can_average(const StreamInfo& info) {
  return info.delivery == Delivery::kStream && info.rate >= 2 * kLeastRate;
}

AveragedSource::AveragedSource(std::unique_ptr<daq::Source> source, const calibration::Circuit& circuit)
    : source_(std::move(source)), rails_(circuit.rails) {
  adopt(source_->info());
}

void AveragedSource::adopt(const StreamInfo& info) {
  group_size_ = std::max<SampleIndex>(1, static_cast<SampleIndex>(info.rate / kLeastRate));
  info_ = info;
  info_.rate = info.rate / static_cast<double>(group_size_);
  if (info.reading_interval && to_seconds(*info.reading_interval) * info_.rate <= 1) info_.reading_interval.reset();
}

void AveragedSource::pass_through(bool passes) {
  passes_ = passes;
  sums_.clear();
}

void AveragedSource::start(SampleSink& sink) {
  if (passes_) return source_->start(sink);
  sink_ = &sink;
  source_->start(*this);
}

void AveragedSource::begin(const StreamInfo& info) {
  adopt(info);
  sums_.assign(info.channels.size(), {});
  sink_->begin(info_);
}

void AveragedSource::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  Sums& sums = sums_.at(channel);
  const bool is_logic = info_.channels[channel].unit == Unit::kLogic;
  const SampleIndex first_group = first / group_size_;
  means_.clear();
  while (!values.empty()) {
    if (std::exchange(sums.group, first / group_size_) != first / group_size_) {
      sums.sum = 0;
      sums.count = 0;
    }
    const auto left_in_group = static_cast<std::size_t>(group_size_ - first % group_size_);
    const auto part = values.first(std::min(values.size(), left_in_group));
    for (const float value : part) {
      sums.sum += value;
      sums.lowest = std::min(sums.lowest, value);
      sums.highest = std::max(sums.highest, value);
    }
    sums.count += std::ssize(part);
    if (part.size() == left_in_group) {
      // A group that lacks a sample is a gap as a whole, so that a loss stays in sight.
      const double mean = sums.count == group_size_ ? sums.sum / static_cast<double>(group_size_) : NAN;
      means_.push_back(static_cast<float>(is_logic ? std::round(mean) : mean));
    }
    first += std::ssize(part);
    values = values.subspan(part.size());
  }
  if (!means_.empty()) sink_->samples(channel, first_group, means_);
}

void AveragedSource::arrival(Arrival arrival) {
  // The last whole group was there earlier, by as long as the samples after it took.
  const double surplus = static_cast<double>(arrival.end % group_size_) / static_cast<double>(group_size_);
  sink_->arrival({arrival.end / group_size_, arrival.time - from_seconds(surplus / info_.rate)});
}

bool AveragedSource::has_clipped(const Channel& channel, const Sums& sums) const {
  if (channel.unit == Unit::kLogic) return false;
  const double margin = channel.step.value_or(0) / 2;
  if (const auto range = channel.range) {
    // A range that starts at zero is touched by any drive at rest.
    if (sums.highest >= range->high - margin || (range->low < -margin && sums.lowest <= range->low + margin))
      return true;
  }
  return std::ranges::any_of(rails_, [&](const calibration::Rail& rail) {
    return rail.clips_at && equal_ignoring_case(rail.channel, channel.name) &&
           std::max(sums.highest, -sums.lowest) >= *rail.clips_at - margin;
  });
}

Warnings AveragedSource::clipping_warnings() const {
  Warnings warnings;
  for (std::size_t channel = 0; channel < sums_.size(); ++channel) {
    if (!has_clipped(info_.channels[channel], sums_[channel])) continue;
    warnings.push_back(
        {warning::kClipped, fmt::format("Channel {} reached the end of its range before its samples were "
                                        "averaged. The peaks are cut off, so power and energy are too low. Use "
                                        "less gain, a smaller shunt or a wider range.",
                                        info_.channels[channel].name)});
  }
  return warnings;
}

}  // namespace flipwatt::station
