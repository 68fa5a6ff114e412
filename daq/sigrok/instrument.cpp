// Any libsigrok driver as an instrument.
#include "daq/instrument.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "daq/indexer.h"
#include "daq/sigrok/session.h"
#include "daq/sigrok/stuck_read.h"
#include "daq/sigrok/trial.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq {
namespace sigrok {
namespace {

using namespace std::chrono_literals;

constexpr double kPacketSeconds = 0.05;       // Left alone, hantek-6xxx asks for over a second at a time.
constexpr SampleIndex kPacketBuffer = 1024;   // What its FX2 holds between transfers: 2 KiB for two channels.
constexpr std::uint64_t kNoLimit = 1U << 31;  // For a driver that must be given one.
constexpr double kSameRateWithin = 0.01;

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
              .simulated = flow() == Flow::kBursts,
              .rails = device_->rails()};
    // Which of several channels tells most of power can only be seen in their packets.
    const bool chooses_late = device_->traits().units == Units::kInPackets && request.channels.empty() &&
                              std::ranges::count(found.channels, Unit::kVolt, &Channel::unit) > 1;
    choose_channels(chooses_late ? with_every_analog_channel(request) : request);
    check_frames_can_end(name);
    configure(settings, request.rate);
    describe_channels();
    append(description_.warnings, usb::check_link(device_->usb_port(), found.name, request.target));
    if (!device_->traits().is_confirmed && !info().simulated) {
      description_.warnings.push_back(unconfirmed_driver(
          fmt::format("the driver {} of libsigrok {}", device_->traits().name, sr_package_version_string_get())));
    }
    session_ = std::make_unique<Session>(library_, *device_, channels_);
    if (flow() == Flow::kUnknown) run_trial(deadline, chooses_late);
    if (chooses_late) keep_inputs(keep_channels(info(), request));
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
      indexer_ = std::make_unique<PacketIndexer>(info(), kPacketBuffer, now, sink);
    } else if (info().delivery == Delivery::kFrames) {
      indexer_ = std::make_unique<FrameIndexer>(info(), now, sink);
    } else if (info().delivery == Delivery::kPolled) {
      indexer_ = std::make_unique<ReadingIndexer>(info(), now, sink, lag_);
    } else if (flow() == Flow::kBursts) {
      indexer_ = std::make_unique<BurstIndexer>(info(), sink);
    } else {
      indexer_ = std::make_unique<StreamIndexer>(info(), sink);
    }
    if (info().delivery == Delivery::kStream) start();
    skips_frame_ = is_in_frame_;
  }

  void step() override {
    session_->step(this);
    failing_reads_.reset();
    if (indexer_) indexer_->end_burst();
    if (session_->is_running() || (info().delivery == Delivery::kStream && !indexer_)) return;
    // Some scope drivers end after each frame.
    if (info().delivery == Delivery::kFrames && std::exchange(has_new_frame_, false)) return start();
    throw MeasurementError("{} stopped sending{}; it was unplugged, fell silent or lost its link: check its cable",
                           info().instrument, library_.take_complaint());
  }

  void end() override {
    if (info().delivery == Delivery::kStream) session_->stop();
    indexer_.reset();
  }

 private:
  StreamInfo& info() { return description_.info; }
  Flow flow() const { return device_->traits().flow; }

  SourceRequest with_every_analog_channel(SourceRequest request) {
    for (const Channel& channel : info().channels) {
      if (channel.unit != Unit::kLogic) request.channels.push_back(channel.name);
    }
    return request;
  }

  void keep_inputs(const std::vector<std::size_t>& indices) {
    const std::vector<Input> all = std::exchange(inputs_, {});
    for (const std::size_t index : indices) inputs_.push_back(all[index]);
  }

  void choose_channels(const SourceRequest& request) {
    inputs_ = device_->inputs();
    keep_inputs(keep_channels(info(), request));
    for (const Input& input : inputs_) {
      if (std::ranges::count(channels_, input.source) == 0) channels_.push_back(input.source);
    }
    const std::vector<sr_channel*> all = device_->channels();
    for (sr_channel* channel : all) {
      // With its first channel off, hantek-6xxx sends the second under the first one's name.
      const bool is_needed = flow() == Flow::kPackets && channel == all.front();
      sr_dev_channel_enable(channel, is_needed || std::ranges::count(channels_, channel) > 0 ? TRUE : FALSE);
    }
  }

  void check_frames_can_end(std::string_view name) const {
    const DriverTraits& traits = device_->traits();
    if (traits.unread_samples == 0 || !traits.is_confirmed) return;
    if (channels_.size() == 1 && lower_case(name).find("conn=tcp-raw/") != std::string::npos) return;
    throw InputError(
        "libsigrok's driver {} hangs in each frame, which flipwatt can only work around for one channel over "
        ":conn=tcp-raw/HOST/5025; use that, or save the trace and give it to 'flipwatt analyze'",
        traits.name);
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
    for (const Input& now : device_->inputs()) {
      const auto used = std::ranges::find(info().channels, now.channel.name, &Channel::name);
      if (used == info().channels.end()) continue;
      *used = now.channel;
      // Makers spell it DC, DCL, DC50, D1M or D50.
      const std::string coupling = device_->config_of(now.source).coupling().value_or("DC");
      if (coupling.starts_with('A') || coupling.starts_with("GND")) {
        throw InputError("channel {} of {} has {} coupling, which hides the drive's steady current; set it to DC",
                         used->name, info().instrument, coupling.starts_with('A') ? "AC" : "GND");
      }
    }
    if (Config(device_->get()).number(SR_CONF_PEAK_DETECTION) == 1) {
      throw InputError("{} is set to peak detection, whose extremes do not give the mean; add :peak_detection=off",
                       info().instrument);
    }
  }

  void run_trial(const Deadline& deadline, bool takes_any_channel) {
    const Config config(device_->get());
    const double screen = config.number(SR_CONF_TIMEBASE).value_or(0) * config.number(SR_CONF_NUM_HDIV).value_or(0);
    const std::string complaint = fmt::format(
        "{} sends no samples; check that it is measuring, and that a scope's trigger is on auto", info().instrument);
    // The wait starts again with each packet, within a limit for a channel that never comes.
    const Duration patience = 2800ms + from_seconds(3 * screen) + device_->traits().silence;
    const HostTime limit = host_clock().now() + 5 * patience;
    trial_.emplace(description_, takes_any_channel);
    info().delivery = Delivery::kFrames;  // So that a driver that ends after a frame is started again.
    deadline(patience, complaint);
    start();
    while (!trial_->has_seen_enough()) {
      step();
      if (host_clock().now() > limit) throw InputError("{}", complaint);
      if (std::exchange(has_new_packet_, false)) deadline(patience, complaint);
    }
    const Trial::Findings findings = trial_->conclude();
    trial_.reset();
    keep_inputs(findings.channels);
    lag_ = findings.lag;
    description_.period = std::max({description_.period, from_seconds(screen), Duration(device_->traits().silence)});
    is_in_frame_ = is_in_frame_ && info().delivery == Delivery::kFrames;
    if (info().delivery == Delivery::kStream) session_->stop();
    if (info().delivery == Delivery::kPolled) return;
    // Switching channels on or off changes a scope's rate.
    info().rate = config.number(SR_CONF_SAMPLERATE).value_or(0);
    if (device_->traits().overstates_rate && screen > 0) {
      const double of_screen =
          static_cast<double>(findings.frame_length + (was_stuck_ ? device_->traits().unread_samples : 0)) / screen;
      if (info().rate <= 0 || info().rate > of_screen * (1 + kSameRateWithin)) info().rate = of_screen;
    }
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

  void packet(const Packet& sent) override {
    has_new_packet_ = true;
    is_in_frame_ = info().delivery == Delivery::kFrames && flow() != Flow::kPackets;
    const auto input = std::ranges::find_if(inputs_, [&](const Input& each) {
      return each.source == channels_[sent.channel] && (!each.shares_source || each.channel.unit == sent.unit);
    });
    if (input == inputs_.end()) return;
    Packet packet = sent;
    packet.channel = input - inputs_.begin();
    const std::optional<float> current = hidden_current(*input, packet);
    if (current) packet.values = {&*current, 1};
    if (trial_) return trial_->packet(packet);
    const Channel& channel = info().channels[packet.channel];
    if (packet.unit != channel.unit || !packet.button.empty()) {
      throw MeasurementError("channel {} of {} {}; leave its function and buttons alone during a measurement",
                             channel.name, info().instrument,
                             packet.button.empty() ? fmt::format("no longer reads {}", symbol(channel.unit))
                                                   : fmt::format("is on {}", packet.button));
    }
    if (indexer_ && !skips_frame_) indexer_->values(packet.channel, packet.values, packet.time);
    if (flow() == Flow::kPackets && packet.channel == 0) {
      received_ += packet.values.size();
      limit_next_packet();
    }
  }

  /// See DriverTraits::sends_current_limit.
  std::optional<float> hidden_current(const Input& input, const Packet& packet) const {
    const DriverTraits& traits = device_->traits();
    if (!traits.sends_current_limit || !traits.is_confirmed || packet.unit != Unit::kAmpere) return std::nullopt;
    const Config output = device_->config_of(input.source);
    if (output.number(SR_CONF_CURRENT_LIMIT) != packet.values.front()) return std::nullopt;
    return static_cast<float>(output.number(SR_CONF_VOLTAGE_TARGET).value_or(NAN));
  }

  void empty_packet() override {
    if (device_->traits().unread_samples == 0 || failing_reads_) return;
    was_stuck_ = true;
    failing_reads_.emplace();
  }

  void end_frame() override {
    const bool had_samples = std::exchange(is_in_frame_, false);
    has_new_frame_ = has_new_frame_ || had_samples;
    skips_frame_ = false;
    if (trial_ && had_samples) trial_->end_frame();
    if (indexer_) indexer_->end_frame();
  }

  Library library_;
  std::unique_ptr<Device> device_;
  std::vector<sr_channel*> channels_;  ///< Those that the session passes on.
  std::vector<Input> inputs_;          ///< One for each channel of the description.
  std::unique_ptr<Session> session_;
  Description description_;
  std::optional<Trial> trial_;
  std::optional<FailingReads> failing_reads_;
  bool was_stuck_ = false;
  std::unique_ptr<Indexer> indexer_;  ///< Null between acquisitions.
  Duration lag_{};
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
