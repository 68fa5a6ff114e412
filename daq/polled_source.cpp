#include "daq/polled_source.h"

#include <mutex>
#include <thread>

#include "daq/indexer.h"

namespace flipwatt::daq {
namespace {

class PolledSource final : public Source {
 public:
  PolledSource(StreamInfo info, Duration interval, std::function<double()> read, Warnings warnings)
      : info_(std::move(info)), interval_(interval), read_(std::move(read)), warnings_(std::move(warnings)) {
    set_reading_interval(info_, interval_);
  }

  const StreamInfo& info() const override { return info_; }
  Warnings warnings() const override { return warnings_; }

  void start(SampleSink& sink) override {
    stop();
    set_failure(std::nullopt);
    sink.begin(info_);
    const HostTime origin = host_clock().now();
    poller_ = std::jthread([this, origin, &sink](const std::stop_token& stop) { poll(origin, sink, stop); });
  }

  std::optional<std::string> failure() const override {
    const std::lock_guard lock(mutex_);
    return failure_;
  }

  void stop() override { poller_ = {}; }

 private:
  /// After a stop it still takes the reading that covers the time up to then.
  void poll(HostTime origin, SampleSink& sink, const std::stop_token& stop) {
    try {
      ReadingIndexer indexer(info_, origin, sink);
      HostTime due = origin;
      do {
        due = std::max(due + interval_, host_clock().now());
        host_clock().sleep_until(due, {});
        const auto value = static_cast<float>(read_());
        indexer.values(0, {&value, 1}, host_clock().now());
      } while (!stop.stop_requested());
    } catch (const std::exception& error) {
      set_failure(error.what());
    }
  }

  void set_failure(std::optional<std::string> reason) {
    const std::lock_guard lock(mutex_);
    failure_ = std::move(reason);
  }

  StreamInfo info_;
  Duration interval_;
  std::function<double()> read_;
  Warnings warnings_;
  mutable std::mutex mutex_;
  std::optional<std::string> failure_;
  std::jthread poller_;
};

}  // namespace

std::unique_ptr<Source> make_polled_source(StreamInfo info, Duration interval, std::function<double()> read,
                                           Warnings warnings) {
  return std::make_unique<PolledSource>(std::move(info), interval, std::move(read), std::move(warnings));
}

}  // namespace flipwatt::daq
