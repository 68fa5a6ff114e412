#include "daq/polled_instrument.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "daq/indexer.h"
#include "formats/recordings/reading_check.h"

namespace flipwatt::daq {
namespace {

class PolledInstrument final : public Instrument {
 public:
  PolledInstrument(Description described, Polling polling, ReadChannels read)
      : description_(std::move(described)), polling_(std::move(polling)), read_(std::move(read)) {
    const std::vector<Channel>& channels = description_.info.channels;
    polling_.counts.resize(channels.size(), 1);
    for (std::size_t i = 0; i < channels.size(); ++i) checks_.emplace_back(channels[i].unit, polling_.counts[i]);
  }

  const Description& description() const override { return description_; }

  void begin(SampleSink& sink) override {
    const HostTime now = host_clock().now();
    indexer_.emplace(description_.info, now, sink, polling_.lag);
    due_ = now + polling_.interval;
  }

  void step() override {
    const HostTime limit = host_clock().now() + kStep;
    host_clock().sleep_until(indexer_ ? std::min(due_, limit) : limit, {});
    if (!indexer_ || due_ > limit) return;
    const std::vector<std::optional<float>> values = read_();
    const HostTime now = host_clock().now();
    for (std::size_t channel = 0; channel < values.size(); ++channel) {
      if (values[channel] && is_sound(channel, *values[channel]))
        indexer_->reading(channel, *values[channel], now, now);
    }
    due_ = std::max(due_ + polling_.interval, now);
  }

  void end() override { indexer_.reset(); }

 private:
  bool is_sound(std::size_t channel, float value) {
    const Channel& described = description_.info.channels[channel];
    if (described.unit == Unit::kVolt && described.range) return true;  // A shunt's volts may well be -1 count.
    const double count = polling_.counts[channel];
    const auto counts = static_cast<float>(count == 1 ? value : std::round(value / count));
    return !std::isnan(checks_[channel].checked(counts));
  }

  Description description_;
  Polling polling_;
  std::vector<formats::ReadingCheck> checks_;
  ReadChannels read_;
  HostTime due_;
  std::optional<ReadingIndexer> indexer_;
};

}  // namespace

std::unique_ptr<Instrument> make_polled_instrument(Description description, const Polling& polling, ReadChannels read) {
  return std::make_unique<PolledInstrument>(std::move(description), polling, std::move(read));
}

std::optional<double> read_sysfs_number(const Path& path) {
  const std::string text = read_attribute(path).value_or("");
  long long value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return static_cast<double>(value);
}

}  // namespace flipwatt::daq
