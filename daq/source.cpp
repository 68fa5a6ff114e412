// The station's side of a live instrument: it passes on what the acquisition process delivers, and watches over it.
#include "daq/source.h"

#include <condition_variable>
#include <ctime>
#include <mutex>
#include <thread>

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/instruments.h"
#include "daq/process/child.h"
#include "daq/process/protocol.h"
#include "daq/process/sample_ring.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;
using Kind = Message::Kind;

constexpr Duration kTurn = 10ms;  // Between looks at the ring. A wake-up for each packet would disturb the IOs more.
constexpr Duration kLongestSilence = 2s, kLongestLag = 1500ms, kLongestCatchUp = 300ms, kLongestGoodbye = 500ms;
constexpr double kLargestDrift = 1e-3;

HostTime now() { return host_clock().now(); }

/// Said with every result, since nobody must take these watts for the drive's.
Warning wider_than_drive(const StreamInfo& info) {
  if (info.covers == Covers::kUsbPort) {
    return {warning::kUsbPortPower,
            "These watts are those of a USB port: of the drive, and of its bridge and enclosure too."};
  }
  return {warning::kWholeMachine,
          fmt::format("These watts are the whole machine's, and follow a change within {}. Runs must last many times "
                      "that long. To see what a setting saves, use 'flipwatt alternate'.",
                      format_duration(info.settling_time.value_or(Duration{})))};
}

/// Judges one acquisition by its latest arrivals.
class Watchdog {
 public:
  explicit Watchdog(const Description& description) : info_(description.info), period_(description.period) {}

  /// Throws MeasurementError when the instrument is silent, or strays ever further from its rate.
  void check(Arrival latest) {
    const Duration silence = now() - std::max(latest.time, started_);
    if (silence > std::max(kLongestSilence, 3 * period_)) {
      throw MeasurementError("{} sent nothing for {}; check its cable, its power{}", info_.instrument,
                             format_duration(silence),
                             info_.delivery == Delivery::kFrames ? ", and that it runs and triggers" : " and its link");
    }
    if (latest.end == 0 || latest.time < started_) return;
    latest_ = latest;
    origin_ = std::min(origin_, latest.time - sampled());
    if (info_.delivery == Delivery::kStream) check_pace();
  }

  bool flows() const { return latest_.end > 0; }

  /// After a loss the count stays behind for good, so the wait for it has a limit.
  bool has_delivered(HostTime time) const {
    if (latest_.time < time) return false;
    return info_.delivery != Delivery::kStream || origin_ + sampled() >= time + kTurn ||
           latest_.time > time + kLongestCatchUp;
  }

 private:
  void check_pace() const {
    const Duration elapsed = latest_.time - started_;
    const Seconds slack = kLongestLag + elapsed * kLargestDrift;
    const bool is_behind = latest_.time - origin_ - sampled() > slack, is_ahead = sampled() - elapsed > slack;
    if (!is_behind && !is_ahead) return;
    throw MeasurementError("{} delivered {} of the samples that {} call for; {}", info_.instrument,
                           format_share(to_seconds(sampled()) / to_seconds(elapsed)), format_si(info_.rate, "S/s"),
                           is_behind ? "choose a lower --rate if it has one, and check its link and the host's load"
                                     : "give the --rate at which it really samples");
  }

  Duration sampled() const { return from_seconds(static_cast<double>(latest_.end) / info_.rate); }

  const StreamInfo& info_;
  Duration period_;
  HostTime started_ = now(), origin_ = HostTime::max();
  Arrival latest_;
};

class ProcessSource final : public Source {
 public:
  explicit ProcessSource(SourceRequest request) : request_(std::move(request)), opened_(open()), current_(opened_) {}

  ~ProcessSource() override {
    stop();
    if (!child_) return;
    // Closing gives an instrument its front panel back.
    child_->link().send(Kind::kQuit);
    child_->link().receive(kLongestGoodbye + opened_.time_to_close);
  }

  const StreamInfo& info() const override { return opened_.info; }
  Warnings warnings() const override { return opened_.warnings; }

  std::optional<OwnMarker> own_marker() const override {
    if (opened_.marker.empty()) return std::nullopt;
    return OwnMarker{opened_.marker, opened_.marker_channel};
  }

  Duration processor_time() const override {
    timespec used{};
    if (::clock_gettime(processor_clock_, &used) != 0) return {};
    return std::chrono::seconds(used.tv_sec) + Duration(used.tv_nsec);
  }

  void start(SampleSink& sink) override {
    stop();
    reopen_if_lost();
    ring_->clear();
    std::unique_lock lock(mutex_);
    failure_.reset();
    flows_ = false;
    stop_time_.reset();
    pump_ = std::thread([this, &sink] { pump(sink); });
    changed_.wait(lock, [this] { return flows_ || failure_; });
    if (flows_) return;
    const std::string reason = *failure_;
    lock.unlock();
    stop();
    throw MeasurementError("{}", reason);
  }

  std::optional<std::string> failure() const override {
    const std::lock_guard lock(mutex_);
    return failure_;
  }

  void stop() override {
    if (!pump_.joinable()) return;
    {
      const std::lock_guard lock(mutex_);
      stop_time_ = now();
    }
    pump_.join();
  }

 private:
  Description open() {
    auto child = std::make_unique<ChildProcess>();
    auto description = decode<Description>(child->ask(Kind::kOpen, encode(request_), request_.stop));
    if (description.info.covers == Covers::kUsbPort || description.info.covers == Covers::kMachine) {
      description.warnings.push_back(wider_than_drive(description.info));
    }
    ring_ = std::make_unique<SampleRing>(child->memory());
    processor_clock_ = child->processor_clock();
    child_ = std::move(child);
    return description;
  }

  void reopen_if_lost() {
    if (child_ && child_->link().receive({}).kind == Kind::kTimedOut) return;
    child_.reset();
    try {
      current_ = open();
    } catch (const InputError& error) {
      throw MeasurementError("{} is gone: {}", opened_.info.instrument, error.what());
    }
  }

  void pump(SampleSink& sink) {
    try {
      sink.begin(current_.info);
      child_->link().send(Kind::kStart);
      if (const auto fault = follow(sink)) {
        fail(*fault);
        child_.reset();
      } else {
        child_->link().send(Kind::kStop);
        // A driver that does not stop has still delivered everything; the next start gets a new one.
        if (child_->link().receive(kLongestGoodbye).kind != Kind::kAnswer) child_.reset();
      }
      ring_->drain(sink);
      if (ring_->ends_in_overrun()) {
        fail(
            "the last samples came faster than they could be stored; choose a lower --rate, or a faster disk for "
            "--out");
      }
    } catch (const std::exception& error) {  // The sink's.
      fail(error.what());
      child_.reset();
    }
  }

  /// Returns the instrument's fault, or nothing once all is there that a stop waits for.
  std::optional<std::string> follow(SampleSink& sink) {
    Watchdog watchdog(current_);
    while (true) {
      const bool drained = ring_->drain(sink, now() + 10 * kTurn);
      const Message message = child_->link().receive(drained ? kTurn : Duration{});
      if (message.kind == Kind::kFailed) return message.text;
      if (message.kind == Kind::kClosed) {
        return fmt::format("the driver of {} {}; check the instrument's link", current_.info.instrument,
                           child_->kill());
      }
      try {
        watchdog.check(ring_->latest());
      } catch (const MeasurementError& error) {
        return error.what();
      }
      const std::lock_guard lock(mutex_);
      if (!flows_ && watchdog.flows()) {
        flows_ = true;
        changed_.notify_all();
      }
      if (stop_time_ && watchdog.has_delivered(*stop_time_)) return std::nullopt;
    }
  }

  void fail(const std::string& reason) {
    const std::lock_guard lock(mutex_);
    if (!failure_) failure_ = reason;
    changed_.notify_all();
  }

  const SourceRequest request_;
  clockid_t processor_clock_ = 0;
  // These two and `current_` belong to the pump while it runs.
  std::unique_ptr<ChildProcess> child_;
  std::unique_ptr<SampleRing> ring_;
  const Description opened_;
  Description current_;
  std::thread pump_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  bool flows_ = false;
  std::optional<HostTime> stop_time_;
  std::optional<std::string> failure_;
};

}  // namespace

std::unique_ptr<Source> open_source(const SourceRequest& request) { return std::make_unique<ProcessSource>(request); }

}  // namespace flipwatt::daq
