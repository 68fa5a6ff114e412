// Any libsigrok driver as an instrument.
#include "daq/instrument.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/placement.h"
#include "daq/sigrok/session.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq {
namespace sigrok {
namespace {

using namespace std::chrono_literals;

constexpr double kPacketSeconds = 0.05;       // Left alone, hantek-6xxx asks for over a second at a time.
constexpr SampleIndex kPacketBuffer = 1024;   // What its FX2 holds between transfers: 2 KiB for two channels.
constexpr std::uint64_t kNoLimit = 1U << 31;  // For a driver that must be given one.

/// Watches the first packets for what a driver does not declare: units, and how it delivers.
class Trial : public Listener {
 public:
  explicit Trial(StreamInfo& info) : info_(info), times_(info.channels.size()), digits_(info.channels.size()) {}

  void packet(const Packet& packet) override {
    Channel& channel = info_.channels[packet.channel];
    if (!packet.unit) {
      throw InputError("channel {} of {} reads neither DC volts, DC amperes nor watts; switch it to one of those",
                       channel.name, info_.instrument);
    }
    channel.unit = *packet.unit;
    digits_[packet.channel] = packet.digits;
    times_[packet.channel].push_back(packet.time);
    has_blocks_ = has_blocks_ || packet.values.size() > 1;
  }

  void end_frame() override { frame_times_.push_back(host_clock().now()); }

  bool has_seen_enough() const {
    if (has_blocks_ && frame_times_.size() == 1) return false;
    return std::ranges::all_of(times_, [](const std::vector<HostTime>& times) {
      return times.size() >= 2 && (times.size() >= 8 || times.back() - times.front() > 100ms);
    });
  }

  /// Fills in the delivery and returns its period.
  Duration conclude() {
    const bool has_frames = has_blocks_ && !frame_times_.empty();
    const std::vector<HostTime>& times = has_frames ? frame_times_ : times_.front();
    std::vector<double> intervals;
    for (std::size_t i = 1; i < times.size(); ++i) intervals.push_back(to_seconds(times[i] - times[i - 1]));
    const Duration period = from_seconds(median(intervals));
    info_.delivery = has_frames ? Delivery::kFrames : Delivery::kStream;
    if (has_blocks_) return period;
    set_reading_interval(info_, period);
    for (std::size_t i = 0; i < digits_.size(); ++i) {
      if (digits_[i] > 0) info_.channels[i].step = std::pow(10.0, -digits_[i]);
    }
    return period;
  }

 private:
  StreamInfo& info_;
  std::vector<std::vector<HostTime>> times_;
  std::vector<int> digits_;
  std::vector<HostTime> frame_times_;
  bool has_blocks_ = false;
};

class SigrokInstrument final : public Instrument, private Listener {
 public:
  SigrokInstrument(std::string_view name, const SourceRequest& request, const Deadline& deadline) {
    std::vector<Setting> settings;
    device_ = open_named(library_, name, settings, deadline);
    const FoundInstrument found = device_->describe();
    info() = {.instrument = found.name,
              .driver = found.source,
              .serial = found.serial,
              .channels = found.channels,
              .gain_error = device_->traits().gain_error,
              .simulated = flow() == Flow::kBursts};
    choose_channels(request.channels);
    configure(settings, request.rate);
    describe_channels();
    append(description_.warnings, usb::check_link(device_->usb_port(), found.name, request.target));
    session_ = std::make_unique<Session>(library_, *device_, channels_);
    if (flow() == Flow::kUnknown) run_trial(deadline);
    if (flow() == Flow::kPackets) start_packets();
    if (info().rate <= 0) {
      throw InputError("{} does not tell its sample rate in this mode; choose another data_source", found.name);
    }
  }

  const Description& description() const override { return description_; }

  // Only a stream starts anew, for a count that begins with its first sample. Other drivers cannot be stopped
  // cleanly: the reply or transfer that is under way would pass for the first of the next acquisition.
  void begin(SampleSink& sink) override {
    const HostTime now = host_clock().now();
    if (flow() == Flow::kPackets) {
      placement_ = std::make_unique<PacketPlacement>(info(), kPacketBuffer, now, sink);
    } else if (info().delivery == Delivery::kFrames) {
      placement_ = std::make_unique<FramePlacement>(info(), now, sink);
    } else if (info().delivery == Delivery::kPolled) {
      placement_ = std::make_unique<ReadingPlacement>(info(), now, sink);
    } else if (flow() == Flow::kBursts) {
      placement_ = std::make_unique<BurstPlacement>(info(), sink);
    } else {
      placement_ = std::make_unique<StreamPlacement>(info(), sink);
    }
    if (info().delivery == Delivery::kStream) start();
    skips_frame_ = is_in_frame_;
  }

  void step() override {
    session_->step(this);
    if (placement_) placement_->end_burst();
    if (session_->is_running() || (info().delivery == Delivery::kStream && !placement_)) return;
    // Some scope drivers end after each frame.
    if (info().delivery == Delivery::kFrames && std::exchange(has_new_frame_, false)) return start();
    throw MeasurementError("{} stopped sending{}; it was unplugged, fell silent or lost its link: check its cable",
                           info().instrument, library_.take_complaint());
  }

  void end() override {
    if (info().delivery == Delivery::kStream) session_->stop();
    placement_.reset();
  }

 private:
  StreamInfo& info() { return description_.info; }
  Flow flow() const { return device_->traits().flow; }

  void choose_channels(const std::vector<std::string>& wanted) {
    const std::vector<sr_channel*> all = device_->channels();
    for (const std::size_t index : keep_channels(info(), wanted)) channels_.push_back(all[index]);
    for (sr_channel* channel : all) {
      // With its first channel off, hantek-6xxx sends the second under the first one's name.
      const bool is_needed = flow() == Flow::kPackets && channel == all.front();
      const bool is_used = std::ranges::find(channels_, channel) != channels_.end();
      sr_dev_channel_enable(channel, is_used || is_needed ? TRUE : FALSE);
    }
  }

  void configure(const std::vector<Setting>& settings, std::optional<double> rate) {
    for (const Setting& setting : settings) {
      if (!equal_ignoring_case(setting.key, "samplerate")) {
        device_->apply(setting, channels_);
      } else if (const double given = parse_rate(setting.value); rate.value_or(given) == given) {
        rate = given;
      } else {
        throw InputError("samplerate={} and --rate differ; give one of them", excerpt(setting.value));
      }
    }
    if (!rate) rate = device_->traits().default_rate;
    if (rate) device_->set_rate(*rate);
    const Config config(device_->get());
    info().rate = config.number(SR_CONF_SAMPLERATE).value_or(0);
    if (device_->traits().needs_limits) {
      config.set(SR_CONF_LIMIT_FRAMES, kNoLimit);
      config.set(SR_CONF_LIMIT_SAMPLES, kNoLimit);
    }
  }

  /// Options may have changed their ranges.
  void describe_channels() {
    for (std::size_t i = 0; i < channels_.size(); ++i) {
      info().channels[i] = device_->describe(channels_[i]);
      const std::string coupling = device_->config_of(channels_[i]).text(SR_CONF_COUPLING).value_or("DC");
      if (coupling.starts_with("AC") || coupling.starts_with("GND")) {
        throw InputError("channel {} of {} has {} coupling, which hides the drive's steady current; set it to DC",
                         channels_[i]->name, info().instrument, excerpt(coupling));
      }
    }
  }

  void run_trial(const Deadline& deadline) {
    const Config config(device_->get());
    const double frame = config.number(SR_CONF_TIMEBASE).value_or(0) * config.number(SR_CONF_NUM_HDIV).value_or(0);
    const std::string complaint = fmt::format(
        "{} sends no samples; check that it is measuring, and that a scope's trigger is on auto", info().instrument);
    // The wait starts again with each packet, within a limit for a channel that never comes.
    const Duration patience = 2800ms + from_seconds(3 * frame);
    const HostTime limit = host_clock().now() + 5 * patience;
    trial_.emplace(info());
    info().delivery = Delivery::kFrames;  // So that a driver that ends after a frame is started again.
    deadline(patience, complaint);
    start();
    while (!trial_->has_seen_enough()) {
      step();
      if (host_clock().now() > limit) throw InputError("{}", complaint);
      if (std::exchange(has_new_packet_, false)) deadline(patience, complaint);
    }
    description_.period = std::max(trial_->conclude(), from_seconds(frame));
    trial_.reset();
    is_in_frame_ = is_in_frame_ && info().delivery == Delivery::kFrames;
    if (info().delivery == Delivery::kStream) session_->stop();
    // Switching channels on or off changes a scope's rate.
    if (info().delivery != Delivery::kPolled) info().rate = config.number(SR_CONF_SAMPLERATE).value_or(0);
  }

  void start_packets() {
    info().delivery = Delivery::kFrames;
    limit_next_packet();
    start();
  }

  /// The driver asks for what is left to its sample limit, so a limit that moves ahead sets the packets' size.
  void limit_next_packet() {
    const std::uint64_t size = std::bit_ceil(static_cast<std::uint64_t>(info().rate * kPacketSeconds));
    Config(device_->get()).set(SR_CONF_LIMIT_SAMPLES, received_ + size);
  }

  void start() {
    library_.take_complaint();
    if (session_->start()) return;
    throw MeasurementError("{} does not start{}; check its cable, or plug it in again", info().instrument,
                           library_.take_complaint());
  }

  void packet(const Packet& packet) override {
    has_new_packet_ = true;
    is_in_frame_ = info().delivery == Delivery::kFrames && flow() != Flow::kPackets;
    if (trial_) return trial_->packet(packet);
    const Channel& channel = info().channels[packet.channel];
    if (packet.unit != channel.unit) {
      throw MeasurementError("channel {} of {} no longer reads {}; leave its function alone during a measurement",
                             channel.name, info().instrument, symbol(channel.unit));
    }
    if (placement_ && !skips_frame_) placement_->values(packet.channel, packet.values, packet.time);
    if (flow() == Flow::kPackets && packet.channel == 0) {
      received_ += packet.values.size();
      limit_next_packet();
    }
  }

  void end_frame() override {
    const bool had_samples = std::exchange(is_in_frame_, false);
    has_new_frame_ = has_new_frame_ || had_samples;
    skips_frame_ = false;
    if (trial_ && had_samples) trial_->end_frame();
    if (placement_) placement_->end_frame();
  }

  Library library_;
  std::unique_ptr<Device> device_;
  std::vector<sr_channel*> channels_;
  std::unique_ptr<Session> session_;
  Description description_;
  std::optional<Trial> trial_;
  std::unique_ptr<Placement> placement_;  ///< Null between acquisitions.
  std::uint64_t received_ = 0;
  bool has_new_packet_ = false, has_new_frame_ = false, is_in_frame_ = false;
  bool skips_frame_ = false;  ///< The acquisition began in the middle of this one.
};

}  // namespace
}  // namespace sigrok

std::unique_ptr<Instrument> open_sigrok(std::string_view name, const SourceRequest& request, const Deadline& deadline) {
  return std::make_unique<sigrok::SigrokInstrument>(name, request, deadline);
}

}  // namespace flipwatt::daq
