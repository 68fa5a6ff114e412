#include "daq/indexer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace flipwatt::daq {
namespace {

/// Arrivals closer than this add nothing to the clock's fit, and would take room without end.
constexpr double kLeastArrivalSeconds = 1e-3;
constexpr double kHeldIntervals = 4, kLeastHoldSeconds = 0.1;

SampleIndex samples_in(double seconds, double rate) { return std::max<SampleIndex>(1, std::llround(seconds * rate)); }

}  // namespace

StreamIndexer::StreamIndexer(const StreamInfo& info, SampleSink& sink)
    : sink_(sink), counts_(info.channels.size()), least_report_(samples_in(kLeastArrivalSeconds, info.rate)) {}

void StreamIndexer::values(std::size_t channel, std::span<const float> values, HostTime time) {
  sink_.samples(channel, counts_[channel], values);
  counts_[channel] += std::ssize(values);
  const SampleIndex end = std::ranges::min(counts_);
  if (end - reported_ < least_report_) return;
  reported_ = end;
  sink_.arrival({end, time});
}

void StreamIndexer::skip(SampleIndex count) {
  for (SampleIndex& next : counts_) next += count;
}

void BurstIndexer::values(std::size_t channel, std::span<const float> values, HostTime time) {
  if (!started_) started_ = time;
  sink_.samples(channel, counts_[channel], values);
  counts_[channel] += std::ssize(values);
}

void BurstIndexer::end_burst() {
  if (started_) sink_.arrival({std::ranges::min(counts_), *std::exchange(started_, std::nullopt)});
}

HostGrid::HostGrid(double rate, HostTime origin, SampleSink& sink) : rate_(rate), origin_(origin) {
  sink.arrival({0, origin});
}

SampleIndex HostGrid::index(HostTime time) const {
  return static_cast<SampleIndex>(std::floor(to_seconds(time - origin_) * rate_));
}

PacketIndexer::PacketIndexer(const StreamInfo& info, SampleIndex buffered, HostTime origin, SampleSink& sink)
    : sink_(sink), grid_(info.rate, origin, sink), channels_(info.channels.size()), buffered_(buffered) {}

void PacketIndexer::values(std::size_t channel, std::span<const float> values, HostTime time) {
  if (next_) sink_.samples(channel, *next_, values);
  if (++channels_seen_ < channels_) return;
  channels_seen_ = 0;
  const SampleIndex end = next_ ? *next_ + std::ssize(values) : 0;
  if (next_) sink_.arrival({end, time});
  // The next transfer is asked for as soon as this packet has been handed over.
  next_ = std::max(end, grid_.index(time) - buffered_);
}

FrameIndexer::FrameIndexer(const StreamInfo& info, HostTime origin, SampleSink& sink)
    : sink_(sink), grid_(info.rate, origin, sink), frame_(info.channels.size()), last_arrived_(origin) {}

void FrameIndexer::values(std::size_t channel, std::span<const float> values, HostTime time) {
  if (!arrived_) arrived_ = time;
  frame_[channel].insert(frame_[channel].end(), values.begin(), values.end());
}

// A scope that is stopped, or waits for a trigger, sends its last frame again. Noise never repeats; a flat line may.
bool FrameIndexer::is_stale() const {
  if (frame_ != last_frame_) return false;
  const std::vector<float>& values = frame_.front();
  std::size_t turns = 0;
  for (std::size_t i = 2; i < values.size(); ++i) {
    turns += (values[i] - values[i - 1]) * (values[i - 1] - values[i - 2]) < 0 ? 1 : 0;
  }
  return turns > values.size() / 20;
}

void FrameIndexer::end_frame() {
  if (!arrived_) return;
  const HostTime arrived = *std::exchange(arrived_, std::nullopt);
  const HostTime before = std::exchange(last_arrived_, arrived);
  SampleIndex length = std::ssize(frame_.front());
  for (const std::vector<float>& values : frame_) length = std::min(length, std::ssize(values));
  const SampleIndex first = std::max(free_from_, grid_.index(before + (arrived - before) / 2) - length);
  if (length > 0 && first + length <= grid_.index(arrived) && !is_stale()) {
    for (std::size_t channel = 0; channel < frame_.size(); ++channel) {
      sink_.samples(channel, first, std::span(frame_[channel]).first(length));
    }
    sink_.arrival({first + length, arrived});
    free_from_ = first + length + 1;
    last_frame_ = frame_;
  }
  for (std::vector<float>& values : frame_) values.clear();
}

ReadingIndexer::ReadingIndexer(const StreamInfo& info, HostTime origin, SampleSink& sink, Duration lag)
    : sink_(sink),
      grid_(info.rate, origin, sink),
      lag_(lag),
      longest_hold_(samples_in(
          std::max(kLeastHoldSeconds, kHeldIntervals * to_seconds(info.reading_interval.value_or(Duration{}))),
          info.rate)),
      least_report_(samples_in(kLeastArrivalSeconds, info.rate)),
      channels_(info.channels.size()) {}

void ReadingIndexer::values(std::size_t channel, std::span<const float> values, HostTime time) {
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  reading(channel, static_cast<float>(sum / static_cast<double>(values.size())), time, time);
}

void ReadingIndexer::reading(std::size_t channel, float value, HostTime taken, HostTime arrived) {
  const SampleIndex end = grid_.index(taken - lag_);
  if (end < 0) return;
  Progress& progress = channels_[channel];
  progress.sum += value;
  ++progress.count;
  if (end <= progress.end) return;
  const SampleIndex first = std::max(progress.end, end - longest_hold_);
  held_.assign(end - first, static_cast<float>(progress.sum / progress.count));
  sink_.samples(channel, first, held_);
  progress = {.end = end};

  const SampleIndex common = std::ranges::min(channels_, {}, &Progress::end).end;
  if (common - reported_ < least_report_) return;
  reported_ = common;
  sink_.arrival({common, arrived - lag_});
}

void set_reading_interval(StreamInfo& info, Duration interval) {
  constexpr double kCoarsestGrid = 1e3, kFinestGrid = 1e6;
  info.delivery = Delivery::kPolled;
  info.reading_interval = std::max(interval, from_seconds(1 / kFinestGrid));
  // A little slack, so that a meter near a power of ten gets the same grid each time that it is opened.
  const double wanted = 8 / to_seconds(*info.reading_interval);
  info.rate = std::clamp(std::pow(10.0, std::ceil(std::log10(wanted))), kCoarsestGrid, kFinestGrid);
}

}  // namespace flipwatt::daq
