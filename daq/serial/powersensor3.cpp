// A PowerSensor3: up to four rails, each with a current and a voltage sensor whose scales the device stores.
#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/instrument.h"
#include "daq/serial/decoded_stream.h"
#include "daq/serial/port.h"
#include "daq/serial/powersensor3_protocol.h"
#include "daq/serial/usb_ports.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq {
namespace serial::powersensor3 {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestAnswer = 2s;
constexpr std::size_t kFramesForRate = 2000;  // With times in whole microseconds, they give the rate to 10 ppm.
constexpr double kUsualRate = 20e3, kRateTolerance = 100e-6;
constexpr const char* kMarkChannel = "mark";
constexpr std::size_t kMarkInput = kSensors;

class PowerSensor3 final : public Instrument {
 public:
  PowerSensor3(const UsbPort& usb, const SourceRequest& request) : port_(usb.path, kPowerSensor3.name) {
    port_.write(kStop);  // A program that was killed leaves it streaming.
    port_.drain();
    read_settings();
    StreamInfo& info = description_.info;
    info = {.instrument = "PowerSensor3", .driver = "powersensor3", .serial = usb.serial};
    const std::vector<std::size_t> inputs = describe_channels();
    all_channels_ = info.channels;
    SourceRequest wanted = request;
    if (request.wants_own_marker && request.marker_channel.empty()) {
      description_.marker = "powersensor3:" + port_.path();
      description_.marker_channel = wanted.marker_channel = kMarkChannel;
    }
    for (const std::size_t index : keep_channels(info, wanted, RailsAdd::kYes)) inputs_.push_back(inputs[index]);
    append(description_.warnings, usb::check_target_sharing(usb.place, info.instrument, request.target));
    port_.write(kStart);
    try {
      find_rate();
      check_fixed_rate(info, request.rate);
    } catch (const InputError&) {
      stop();
      throw;
    }
  }

  ~PowerSensor3() override { stop(); }

  const Description& description() const override { return description_; }
  const std::vector<Channel>& all_channels() const { return all_channels_; }

  void begin(SampleSink& sink) override {
    stream_.begin(description_.info, sink);
    mark_level_ = false;
  }

  void step() override {
    bytes_.clear();
    if (!port_.read(bytes_, kStep)) return;
    const HostTime arrived = host_clock().now();
    for (const Frame& frame : losses_->add(reader_.read(bytes_))) {
      if (frame.marked) mark_level_ = !mark_level_;
      stream_.add(frame.lost_before, arrived, [&](std::size_t channel) {
        const std::size_t input = inputs_[channel];
        return static_cast<float>(input == kMarkInput ? mark_level_ : sensors_[input].value(frame.levels[input]));
      });
    }
    stream_.flush(arrived);
  }

  void end() override { stream_.end(); }

 private:
  void stop() const {
    try {
      port_.write(kStop);
    } catch (const MeasurementError&) {  // It is gone, which stops it too.
    }
  }

  [[noreturn]] void refuse_stranger() const {
    throw InputError("{} does not answer as one; check the port with 'flipwatt devices', and that its firmware is 1.6",
                     port_.title());
  }

  std::string take(std::size_t count) {
    while (bytes_.size() < count) {
      if (!port_.read(bytes_, kLongestAnswer)) refuse_stranger();
    }
    std::string taken = bytes_.substr(0, count);
    bytes_.erase(0, count);
    return taken;
  }

  void read_settings() {
    port_.write(kReadSettings);
    for (Sensor& sensor : sensors_) {
      sensor = parse_sensor(take(kRecordSize));
      port_.write(kNextRecord);
    }
    if (take(1).front() != kEndOfSettings) refuse_stranger();
  }

  Channel describe_sensor(std::size_t index) const {
    const Sensor& sensor = sensors_[index];
    const bool is_current = index % 2 == 0;
    const auto [low, high] = std::minmax({sensor.value(0), sensor.value(Sensor::kTopLevel)});
    return {fmt::format("{}{}", is_current ? "current" : "voltage", index / 2),
            is_current ? Unit::kAmpere : Unit::kVolt, Range{low, high}, (high - low) / Sensor::kTopLevel};
  }

  /// Returns each channel's input.
  std::vector<std::size_t> describe_channels() {
    StreamInfo& info = description_.info;
    std::vector<std::size_t> inputs;
    for (std::size_t current = 0; current < kSensors; current += 2) {
      if (sensors_[current].in_use != sensors_[current + 1].in_use) {
        description_.warnings.push_back(
            {warning::kInstrumentSetting,
             fmt::format("Of the PowerSensor3's sensors {} and {}, only one is switched on, so their "
                         "rail is left out. Switch both on or off with psconfig.",
                         current, current + 1)});
      }
      if (!sensors_[current].in_use || !sensors_[current + 1].in_use) continue;
      if (!sensors_[current].has_scale() || !sensors_[current + 1].has_scale()) {
        description_.warnings.push_back(
            {warning::kInstrumentSetting,
             fmt::format("The PowerSensor3's sensors {} and {} are switched on and lack a scale, so their rail is left "
                         "out. Set them up, or switch them off, with psconfig.",
                         current, current + 1)});
        continue;
      }
      const Channel amperes = describe_sensor(current), volts = describe_sensor(current + 1);
      std::string name = sensors_[current].rail;
      if (name.empty() || name == "NA" || std::ranges::count(info.rails, name, &BuiltInRail::name) > 0) {
        name = fmt::format("pair{}", current / 2);
      }
      info.rails.push_back({name, amperes.name, volts.name});
      info.channels.insert(info.channels.end(), {amperes, volts});
      inputs.insert(inputs.end(), {current, current + 1});
    }
    if (inputs.empty())
      throw InputError(
          "{} has no pair of sensors that is switched on and has a scale; set it up with its maker's psconfig",
          port_.title());
    info.channels.push_back({kMarkChannel, Unit::kLogic});
    inputs.push_back(kMarkInput);
    return inputs;
  }

  void find_rate() {
    std::vector<Frame> frames;
    const HostTime limit = host_clock().now() + 2 * kLongestAnswer;
    while (frames.size() < kFramesForRate) {
      bytes_.clear();
      if (!port_.read(bytes_, kLongestAnswer) || host_clock().now() > limit) refuse_stranger();
      std::ranges::copy(reader_.read(bytes_), std::back_inserter(frames));
    }
    const FrameTiming timing = frame_timing(frames);
    if (timing.period <= 0) refuse_stranger();
    // The last frame's own time may be a false one, so the counter sees them all.
    losses_.emplace(timing, frames.front()).add(std::span(frames).subspan(1));
    const double rate = 1e6 / timing.period;
    description_.info.rate = std::abs(rate / kUsualRate - 1) < kRateTolerance ? kUsualRate : std::round(rate);
  }

  Port port_;
  std::array<Sensor, kSensors> sensors_;
  Description description_;
  std::vector<Channel> all_channels_;
  std::vector<std::size_t> inputs_;  ///< For each channel, its sensor or kMarkInput.

  std::string bytes_;
  FrameReader reader_;
  std::optional<LossCounter> losses_;
  bool mark_level_ = false;
  DecodedStream stream_;
};

}  // namespace
}  // namespace serial::powersensor3

std::unique_ptr<Instrument> open_powersensor3(std::string_view name, const SourceRequest& request, const Deadline&) {
  return std::make_unique<serial::powersensor3::PowerSensor3>(serial::choose_port(serial::kPowerSensor3, name),
                                                              request);
}

Survey survey_powersensor3(std::string_view name, const SurveyRequest& request, const Deadline&) {
  if (name.empty()) {
    return serial::survey_usb_ports(serial::kPowerSensor3,
                                    {.name = "PowerSensor3, or another STM32 with a serial port"}, request);
  }
  const serial::powersensor3::PowerSensor3 meter(serial::choose_port(serial::kPowerSensor3, name),
                                                 {.target = request.target});
  const StreamInfo& info = meter.description().info;
  return {{{fmt::format("powersensor3:{}", name), info.instrument, info.serial, meter.all_channels(), {info.rate}}},
          meter.description().warnings};
}

}  // namespace flipwatt::daq
