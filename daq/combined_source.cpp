#include "daq/combined_source.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <mutex>

namespace flipwatt::daq {
namespace {

/// Each clock is tied to the host's to about a millisecond, so nothing shorter than this is resolved in their sum.
constexpr Duration kBetweenClocks = std::chrono::milliseconds(2);
constexpr double kMostClockDrift =
    5e-3;  // Far above a crystal's, so that the tie also recovers from unreported losses.
constexpr double kLongestBacklogSeconds = 30, kKeptBehindSeconds = 0.1;

/// When an instrument's sample 0 was taken. Packets are only ever late, so the earliest time that one implies is best.
class LiveOrigin {
 public:
  void note(Arrival arrival, double rate) {
    const HostTime implied = arrival.time - from_seconds(static_cast<double>(arrival.end) / rate);
    origin_ = origin_ ? std::min(implied, *origin_ + from_seconds(to_seconds(arrival.time - last_) * kMostClockDrift))
                      : implied;
    last_ = arrival.time;
  }
  const std::optional<HostTime>& get() const { return origin_; }

 private:
  std::optional<HostTime> origin_;
  HostTime last_;
};

/// The latest samples of one channel, with NaN in its gaps.
class Backlog {
 public:
  void add(SampleIndex first, std::span<const float> values, SampleIndex most) {
    if (first - end() > most) *this = {};
    if (values_.empty()) first_ = first;
    values_.resize(first - first_, NAN);
    values_.insert(values_.end(), values.begin(), values.end());
    drop_before(end() - most);
  }

  void drop_before(SampleIndex index) {
    const SampleIndex count = std::clamp<SampleIndex>(index - first_, 0, std::ssize(values_));
    values_.erase(values_.begin(), values_.begin() + count);
    first_ += count;
  }

  SampleIndex end() const { return first_ + std::ssize(values_); }

  /// Between two positions, counted in samples.
  float mean(double from, double to) const {
    const auto first = static_cast<SampleIndex>(std::floor(from)), last = static_cast<SampleIndex>(std::ceil(to)) - 1;
    if (first < first_ || std::max(first, last) >= end()) return NAN;
    if (last <= first) return values_[first - first_];
    double sum = 0;
    for (SampleIndex index = first; index <= last; ++index) {
      const auto start = static_cast<double>(index);
      sum += values_[index - first_] * (std::min(to, start + 1) - std::max(from, start));
    }
    return static_cast<float>(sum / (to - from));
  }

 private:
  SampleIndex first_ = 0;
  std::deque<float> values_;
};

class CombinedSource final : public Source {
 public:
  explicit CombinedSource(std::vector<std::unique_ptr<Source>> sources) : info_(sources.front()->info()) {
    for (std::unique_ptr<Source>& source : sources) {
      const std::size_t place = parts_.size();
      Part& part = parts_.emplace_back(*this, std::move(source), place == 0 ? 0 : info_.channels.size());
      if (place > 0) describe(part.source->info(), channel_prefix(place));
    }
  }
  ~CombinedSource() override { stop(); }

  const StreamInfo& info() const override { return info_; }
  std::optional<OwnMarker> own_marker() const override { return parts_.front().source->own_marker(); }

  Warnings warnings() const override {
    Warnings all;
    for (const Part& part : parts_) append(all, part.source->warnings());
    return all;
  }

  Duration processor_time() const override {
    Duration sum{};
    for (const Part& part : parts_) sum += part.source->processor_time();
    return sum;
  }

  // The first starts last and stops first, so that the others cover all of its samples.
  void start(SampleSink& sink) override {
    stop();
    sink_ = &sink;
    for (Part& part : parts_) part.clear();
    sink.begin(info_);
    try {
      for (auto part = parts_.rbegin(); part != parts_.rend(); ++part) part->source->start(*part);
    } catch (const std::exception&) {
      stop();
      throw;
    }
  }

  void stop() override {
    for (Part& part : parts_) part.source->stop();
  }

  std::optional<std::string> failure() const override {
    for (const Part& part : parts_) {
      if (auto reason = part.source->failure()) return reason;
    }
    return std::nullopt;
  }

 private:
  struct Part final : SampleSink {
    Part(CombinedSource& combined, std::unique_ptr<Source> opened, std::size_t channel)
        : whole(combined), source(std::move(opened)), first_channel(channel), rate(source->info().rate) {}

    void clear() {
      origin = {};
      backlogs.assign(source->info().channels.size(), {});
      owed.clear();
    }
    void begin(const StreamInfo& info) override {
      const std::lock_guard lock(whole.mutex_);
      if (first_channel > 0) rate = info.rate;
    }
    void samples(std::size_t channel, SampleIndex first, std::span<const float> values) override {
      whole.take_samples(*this, channel, first, values);
    }
    void arrival(Arrival arrival) override { whole.take_arrival(*this, arrival); }

    CombinedSource& whole;
    std::unique_ptr<Source> source;
    std::size_t first_channel;  ///< In the combined stream; 0 only for the first instrument.
    double rate;
    LiveOrigin origin;
    std::vector<Backlog> backlogs;
    std::deque<SampleRange> owed;  ///< The first instrument's samples that still lack this one's.
  };

  void describe(const StreamInfo& other, const std::string& prefix) {
    info_.instrument += " and " + other.instrument;
    for (Channel channel : other.channels) {
      channel.name = prefix + channel.name;
      info_.channels.push_back(channel);
    }
    for (BuiltInRail rail : other.rails) {
      rail.channel = prefix + rail.channel;
      if (!rail.voltage_channel.empty()) rail.voltage_channel = prefix + rail.voltage_channel;
      info_.rails.push_back(rail);
    }
    info_.reading_interval = std::max({info_.reading_interval.value_or(kBetweenClocks),
                                       other.reading_interval.value_or(from_seconds(1 / other.rate)), kBetweenClocks});
    info_.gain_error = std::max(info_.gain_error, other.gain_error);
    info_.simulated = info_.simulated || other.simulated;
    info_.self_reported = info_.self_reported || other.self_reported;
    info_.covers = std::max(info_.covers, other.covers);
    info_.settling_time = std::max(info_.settling_time, other.settling_time);
  }

  void take_samples(Part& from, std::size_t channel, SampleIndex first, std::span<const float> values) {
    const std::lock_guard lock(mutex_);
    if (from.first_channel > 0)
      return from.backlogs[channel].add(first, values, std::llround(kLongestBacklogSeconds * from.rate));
    sink_->samples(channel, first, values);
    if (channel > 0) return;
    for (Part& part : parts_) {
      if (part.first_channel > 0) part.owed.push_back({first, first + std::ssize(values)});
    }
  }

  void take_arrival(Part& from, Arrival arrival) {
    const std::lock_guard lock(mutex_);
    from.origin.note(arrival, from.rate);
    for (Part& part : parts_) {
      if (part.first_channel > 0 && part.origin.get() && parts_.front().origin.get()) resample(part);
    }
    if (from.first_channel == 0) sink_->arrival(arrival);
  }

  /// Hands on what the part has for the samples that it owes.
  void resample(Part& part) {
    const double ratio = part.rate / info_.rate,
                 offset = to_seconds(*parts_.front().origin.get() - *part.origin.get()) * part.rate;
    const auto position = [&](SampleIndex index) { return offset + static_cast<double>(index) * ratio; };
    const SampleIndex had = std::ranges::min_element(part.backlogs, {}, &Backlog::end)->end();
    const auto reach = static_cast<SampleIndex>(std::floor((static_cast<double>(had) - offset) / ratio)) - 1;
    while (!part.owed.empty() && part.owed.front().first < reach) {
      SampleRange& owed = part.owed.front();
      const SampleIndex end = std::min(owed.end, reach);
      for (std::size_t channel = 0; channel < part.backlogs.size(); ++channel) {
        Backlog& backlog = part.backlogs[channel];
        resampled_.clear();
        for (SampleIndex i = owed.first; i < end; ++i) resampled_.push_back(backlog.mean(position(i), position(i + 1)));
        sink_->samples(part.first_channel + channel, owed.first, resampled_);
        backlog.drop_before(static_cast<SampleIndex>(position(end) - kKeptBehindSeconds * part.rate) - 1);
      }
      owed.first = end;
      if (owed.size() == 0) part.owed.pop_front();
    }
  }

  StreamInfo info_;
  std::mutex mutex_;
  SampleSink* sink_ = nullptr;
  std::vector<float> resampled_;
  std::deque<Part> parts_;
};

}  // namespace

std::unique_ptr<Source> combine_sources(std::vector<std::unique_ptr<Source>> sources) {
  if (sources.size() == 1) return std::move(sources.front());
  return std::make_unique<CombinedSource>(std::move(sources));
}

}  // namespace flipwatt::daq
