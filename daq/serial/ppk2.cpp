// Nordic's Power Profiler Kit II: an ammeter of five ranges, which can also be the supply, with eight logic inputs.
#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"
#include "daq/instrument.h"
#include "daq/serial/decoded_stream.h"
#include "daq/serial/port.h"
#include "daq/serial/ppk2_protocol.h"
#include "daq/serial/usb_ports.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq {
namespace serial::ppk2 {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kStart = "\x06", kStop = "\x07", kReadSettings = "\x19";
constexpr std::string_view kBeAmmeter = "\x11\x01", kBeSource = "\x11\x02", kPassPower = "\x0C\x01";
constexpr char kSetVoltage = '\x0D';

constexpr Duration kLongestAnswer = 2s;
constexpr std::size_t kLongestSettings = 16 << 10;
constexpr double kLeastVolts = 0.8, kMostVolts = 5, kMostAmperes = 1;
constexpr double kSameVoltageWithin = 0.05;  // Leaves room for a voltage that was measured at the load.
constexpr double kAssumedGainError = 0.1;    // It is built for range, with five shunts that it switches between.
constexpr const char* kCurrentChannel = "current";

/// What the user told it to switch. Whatever is absent stays as it is.
struct Orders {
  std::string port;
  std::optional<bool> be_source;
  std::optional<Volts> voltage;
  bool passes_power = false;
};

/// "PORT[:key=value…]". A port's own name may hold colons, as those in /dev/serial/by-path do.
Orders parse_orders(std::string_view name) {
  const std::size_t equals = name.find('=');
  const std::size_t colon = equals == std::string_view::npos ? name.size() : name.rfind(':', equals);
  Orders orders{std::string(name.substr(0, colon == std::string_view::npos ? 0 : colon))};
  for (const Setting& setting : parse_settings(name.substr(orders.port.size()))) {
    const std::string key = lower_case(setting.key), value = lower_case(setting.value);
    if (key == "mode" && (value == "source" || value == "ammeter")) {
      orders.be_source = value == "source";
    } else if (key == "power" && value == "on") {
      orders.passes_power = true;
    } else if (key == "voltage") {
      orders.voltage = Volts{parse_si(setting.value, "V")};
    } else {
      throw InputError(
          "a PPK2 has no option {}={}; its options are mode=ammeter, mode=source, voltage=VOLTS and power=on",
          excerpt(setting.key), excerpt(setting.value));
    }
  }
  if (orders.voltage && (orders.voltage->value < kLeastVolts || orders.voltage->value > kMostVolts)) {
    throw InputError("a PPK2 gives 0.8 V to 5 V, not {}", format_si(orders.voltage->value, "V"));
  }
  return orders;
}

std::vector<Channel> all_channels() {
  std::vector<Channel> channels{{kCurrentChannel, Unit::kAmpere, Range{-kMostAmperes, kMostAmperes}}};
  for (std::size_t input = 0; input < kLogicInputs; ++input)
    channels.push_back({fmt::format("D{}", input), Unit::kLogic});
  return channels;
}

FoundInstrument any_ppk2() {
  return {.name = "Nordic PPK2", .channels = all_channels(), .rates = {kRate}, .options = {"mode", "voltage", "power"}};
}

Settings read_settings(const Port& port) {
  port.write(kStop);  // A program that was killed leaves it streaming.
  port.drain();
  port.write(kReadSettings);
  std::string text;
  while (text.find("END") == std::string::npos && text.size() < kLongestSettings && port.read(text, kLongestAnswer))
    continue;
  const auto settings = text.find("END") != std::string::npos ? parse_device_settings(text) : std::nullopt;
  if (settings) return *settings;
  throw InputError("{} does not answer as one; of its two ports, name the one that 'flipwatt devices' lists",
                   port.title());
}

class Ppk2 final : public Instrument {
 public:
  Ppk2(const Orders& orders, const UsbPort& usb, const SourceRequest& request) : port_(usb.path, kPpk2.name) {
    const Settings settings = read_settings(port_);
    const bool is_source = orders.be_source.value_or(settings.is_source);
    const std::optional<Volts> voltage = orders.voltage ? orders.voltage : settings.voltage;
    StreamInfo& info = description_.info;
    info = {.instrument = any_ppk2().name,
            .driver = "ppk2",
            .serial = usb.serial,
            .rate = kRate,
            .channels = all_channels(),
            .gain_error = kAssumedGainError};
    info.rails.push_back({.channel = kCurrentChannel, .supply = is_source ? voltage : orders.voltage});
    inputs_ = keep_channels(info, request, RailsAdd::kYes);
    check_fixed_rate(info, request.rate);
    check_voltage(orders, is_source, request.supply);
    append(description_.warnings, usb::check_target_sharing(usb.place, info.instrument, request.target));
    if (!settings.is_calibrated) {
      description_.warnings.push_back(
          {warning::kInstrumentSetting,
           "The PPK2 lacks some of its factory calibration, so nominal values stand in for it. "
           "Check it on a known resistor, and correct it with 'flipwatt calibrate'."});
    }
    if (settings.has_odd_user_gain) {
      description_.warnings.push_back({warning::kInstrumentSetting,
                                       "The PPK2 holds a user gain outside 0.9 to 1.1, which Nordic's program would "
                                       "reset, so 1 is used in its place. Check it with 'flipwatt meter --resistor'."});
    }
    ammeter_.emplace(settings, (is_source || !request.supply ? voltage : request.supply).value_or(Volts{}));
    obey(orders, is_source ? std::nullopt : request.supply);
    port_.write(kStart);
  }

  // The power is never switched off, but owners report that the kit cuts it when its port closes.
  ~Ppk2() override {
    try {
      port_.write(kStop);
      port_.drain();          // Its silence shows that the order arrived, and leaves no samples for the next program.
    } catch (const Error&) {  // It is gone, which stops it too.
    }
  }

  const Description& description() const override { return description_; }
  void begin(SampleSink& sink) override { stream_.begin(description_.info, sink); }
  void end() override { stream_.end(); }

  void step() override {
    bytes_.clear();
    if (!port_.read(bytes_, kStep)) return;
    const HostTime arrived = host_clock().now();
    for (const Sample& sample : reader_.read(bytes_)) {
      const double amperes = ammeter_->amperes(sample);
      stream_.add(sample.lost_before, arrived, [&](std::size_t channel) {
        return static_cast<float>(inputs_[channel] == 0 ? amperes : sample.logic >> (inputs_[channel] - 1) & 1);
      });
    }
    stream_.flush(arrived);
  }

 private:
  /// Before anything is switched, since a wrong voltage can destroy the load.
  void check_voltage(const Orders& orders, bool is_source, std::optional<Volts> expected) const {
    if (is_source && !orders.voltage && (orders.be_source || orders.passes_power)) {
      throw InputError("as a source, {} would give whatever voltage it was last set to; add it, as in :voltage=3.3V",
                       port_.title());
    }
    for (const BuiltInRail& rail : description_.info.rails) {
      if (!rail.supply || !expected || std::abs(*expected / *rail.supply - 1) <= kSameVoltageWithin) continue;
      throw InputError("{} is set to {}, and the circuit's supply is {}; leave out --supply, or correct one of them",
                       port_.title(), format_si(rail.supply->value, "V"), format_si(expected->value, "V"));
    }
  }

  void set_voltage(Volts voltage) const {
    const long millivolts = std::lround(voltage.value * 1000);
    port_.write(std::string{kSetVoltage, static_cast<char>(millivolts >> 8), static_cast<char>(millivolts & 0xFF)});
  }

  /// A source gets its voltage first, so that the load never sees the old one. An ammeter is reported to need the
  /// voltage of its rail too, and gets it once it is no longer a source.
  void obey(const Orders& orders, std::optional<Volts> ammeter_rail) const {
    if (orders.voltage) set_voltage(*orders.voltage);
    if (orders.be_source) port_.write(*orders.be_source ? kBeSource : kBeAmmeter);
    if (!orders.voltage && ammeter_rail) set_voltage(Volts{std::clamp(ammeter_rail->value, kLeastVolts, kMostVolts)});
    if (orders.passes_power) port_.write(kPassPower);
  }

  Port port_;
  Description description_;
  std::vector<std::size_t> inputs_;  ///< For each channel, 0 for the current or 1 + its logic input.
  std::optional<Ammeter> ammeter_;
  std::string bytes_;
  SampleReader reader_;
  DecodedStream stream_;
};

}  // namespace
}  // namespace serial::ppk2

std::unique_ptr<Instrument> open_ppk2(std::string_view name, const SourceRequest& request, const Deadline&) {
  const serial::ppk2::Orders orders = serial::ppk2::parse_orders(name);
  return std::make_unique<serial::ppk2::Ppk2>(orders, serial::choose_port(serial::kPpk2, orders.port), request);
}

bool powers_load(std::string_view source) {
  const auto [kind, name] = split_kind(source);
  return equal_ignoring_case(kind, "ppk2") && serial::ppk2::parse_orders(name).passes_power;
}

Survey survey_ppk2(std::string_view name, const SurveyRequest& request, const Deadline&) {
  FoundInstrument found = serial::ppk2::any_ppk2();
  if (name.empty()) return serial::survey_usb_ports(serial::kPpk2, found, request);
  const serial::UsbPort usb = serial::choose_port(serial::kPpk2, serial::ppk2::parse_orders(name).port);
  serial::ppk2::read_settings(serial::Port(usb.path, serial::kPpk2.name));
  found.source = "ppk2:" + usb.path;
  found.serial = usb.serial;
  return {{found}};
}

}  // namespace flipwatt::daq
