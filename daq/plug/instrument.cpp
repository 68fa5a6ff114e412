// Smart plugs with Shelly's or Tasmota's firmware. Their API can also switch the machine off, so the four targets
// below, which only read, are all that is ever asked for.
#include <algorithm>
#include <cstdlib>
#include <random>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/indexer.h"
#include "daq/plug/http_client.h"
#include "daq/polled_instrument.h"

namespace flipwatt::daq {
namespace plug {
namespace {

using namespace std::chrono_literals;

constexpr const char* kShellyIdentity = "/shelly";
constexpr const char* kShellyFirstStatus = "/status";
constexpr const char* kShellyStatus = "/rpc/Shelly.GetStatus";
constexpr const char* kTasmotaStatus = "/cm?cmnd=Status%2010";

constexpr Duration kRenewsEvery = 1s, kAskedEvery = 500ms;
constexpr Duration kLongestOutage = 10s;  // Wi-Fi drops out for seconds, which must not end a measurement of hours.

/// The makers state no error at a few watts and no delay, so these are assumed.
struct Firmware {
  const char* status;
  std::vector<Outlet> (*parse)(std::string_view reply);
  double gain_error;
  Duration settling_time;
  bool may_repeat = false;
};
/// Its chip gives pulses, whose rate falls with the power.
constexpr Firmware kShellyFirst{kShellyFirstStatus, parse_shelly_status, 0.05, 10s, true};
constexpr Firmware kShelly{kShellyStatus, parse_shelly_status, 0.05, 2s};
/// It runs on any maker's plug, with nominal scales until its owner calibrates it.
constexpr Firmware kTasmota{kTasmotaStatus, parse_tasmota_status, 0.1, 3s};

std::optional<Login> login_from_environment() {
  const char* const password = std::getenv("FLIPWATT_PLUG_PASSWORD");
  const char* const user = std::getenv("FLIPWATT_PLUG_USER");
  if (password == nullptr || *password == '\0') return std::nullopt;
  return Login{user != nullptr ? user : "admin", password};
}

class Plug {
 public:
  /// Throws InputError.
  Plug(std::string_view kind, std::string_view address) : client_(parse_address(kind, address)) {
    try {
      if (kind == "shelly") identify_shelly();
      outlets_ = read();
    } catch (const MeasurementError& error) {
      throw InputError("{}; check its address, and that this machine is on its network{}", complaint(error),
                       kind == "tasmota" ? ". A Tasmota that closes the connection needs SetOption128 1" : "");
    }
  }

  const Firmware& firmware() const { return *firmware_; }
  /// The name and serial hold no address, since results are published.
  FoundInstrument describe(std::string source) const {
    FoundInstrument found{.source = std::move(source), .name = name_, .serial = serial_};
    for (const Outlet& outlet : outlets_) found.channels.push_back({outlet.name, Unit::kWatt, {}, outlet.step});
    return found;
  }

  std::vector<std::optional<float>> poll(const std::vector<std::size_t>& wanted) {
    std::vector<std::optional<float>> values(wanted.size());
    const HostTime asked = host_clock().now();
    try {
      const std::vector<Outlet> outlets = read();
      if (outlets.size() != outlets_.size()) throw MeasurementError("its outlets have changed");
      for (std::size_t i = 0; i < wanted.size(); ++i) {
        if (const auto watts = outlets[wanted[i]].watts) values[i] = static_cast<float>(*watts);
      }
      failing_since_.reset();
    } catch (const MeasurementError& error) {
      if (!failing_since_) failing_since_ = asked;
      if (host_clock().now() - *failing_since_ > kLongestOutage) {
        throw MeasurementError("{}; check its Wi-Fi", complaint(error));
      }
    }
    return values;
  }

 private:
  std::string complaint(const Error& error) const {
    return fmt::format("cannot read the plug at {}: {}", client_.address().text(), error.what());
  }

  void identify_shelly() {
    const std::optional<ShellyIdentity> identity = parse_shelly_identity(get(kShellyIdentity));
    if (!identity) throw MeasurementError("it does not answer as a Shelly");
    name_ = trim("Shelly " + identity->model);
    serial_ = identity->serial;
    firmware_ = identity->generation == 1 ? &kShellyFirst : &kShelly;
  }

  std::vector<Outlet> read() {
    std::vector<Outlet> outlets = firmware_->parse(get(firmware_->status));
    if (outlets.empty()) throw MeasurementError("its answer holds no watts, so it has no power meter or is no plug");
    return outlets;
  }

  /// Tasmota before 8.2.3 refuses with the status 200.
  static bool wants_login(const HttpReply& reply) {
    return reply.status == 401 || reply.body.find("Need user=") != std::string::npos;
  }

  /// The password is sent only once the plug has asked for it.
  HttpReply send(const std::string& target) {
    if (!challenge_) return client_.get(target, std::nullopt);
    if (target == kTasmotaStatus) {
      return client_.get(fmt::format("{}&user={}&password={}", target, percent_encoded(login_->user),
                                     percent_encoded(login_->password)),
                         std::nullopt);
    }
    return client_.get(
        target, authorization(*challenge_, *login_, target, ++challenge_uses_, std::to_string(std::random_device()())));
  }

  std::string get(const std::string& target) {
    HttpReply reply = send(target);
    if (wants_login(reply) && login_) {  // Also when a challenge has expired.
      challenge_ = reply.challenge;
      challenge_uses_ = 0;
      reply = send(target);
    }
    if (wants_login(reply)) {
      throw InputError(
          "the plug at {} {}; set the environment variable FLIPWATT_PLUG_PASSWORD, and FLIPWATT_PLUG_USER if "
          "its user is not admin",
          client_.address().text(), login_ ? "refuses the password" : "wants a password");
    }
    if (reply.status / 100 == 3) throw MeasurementError("it redirects to another address, which is never followed");
    if (reply.status != 200) throw MeasurementError("it answers with the HTTP status {}", reply.status);
    return reply.body;
  }

  HttpClient client_;
  std::optional<Login> login_ = login_from_environment();
  std::optional<std::string> challenge_;
  unsigned challenge_uses_ = 0;
  const Firmware* firmware_ = &kTasmota;
  std::string name_ = "Tasmota plug", serial_;
  std::vector<Outlet> outlets_;  ///< As they were when it was opened.
  std::optional<HostTime> failing_since_;
};

Warnings check_outlets(const FoundInstrument& found, const StreamInfo& kept, const SourceRequest& request) {
  Warnings warnings;
  if (found.channels.size() > 1 && request.channels.empty()) {
    warnings.push_back({warning::kInstrumentSetting,
                        fmt::format("The plug has {} meters, and the first is read. Name the machine's with --channel, "
                                    "from power0 to {}.",
                                    found.channels.size(), found.channels.back().name)});
  }
  if (kept.channels.front().step >= 1) {
    warnings.push_back(
        {warning::kInstrumentSetting, "The plug gives whole watts. Type WattRes 2 into its console for finer steps."});
  }
  return warnings;
}

std::unique_ptr<Instrument> open_plug(std::string_view kind, std::string_view address, const SourceRequest& request) {
  if (request.rate) throw InputError("a smart plug renews its reading about once a second; leave --rate out");
  const auto device = std::make_shared<Plug>(kind, address);
  const FoundInstrument found = device->describe("");
  // The station gives up after three periods, by when `poll` has named the cause.
  Description description{.info = {.instrument = found.name,
                                   .driver = std::string(kind),
                                   .serial = found.serial,
                                   .channels = found.channels,
                                   .gain_error = device->firmware().gain_error,
                                   .may_repeat = device->firmware().may_repeat,
                                   .covers = Covers::kMachine,
                                   .settling_time = device->firmware().settling_time},
                          .period = (kLongestOutage + 2 * HttpClient::kTimeout) / 3};
  const std::vector<std::size_t> wanted = keep_channels(description.info, request);
  set_reading_interval(description.info, kRenewsEvery);
  description.warnings = check_outlets(found, description.info, request);
  // A reading stands for the second before it first showed, and is then repeated.
  return make_polled_instrument(description, {kAskedEvery, kRenewsEvery - kAskedEvery},
                                [device, wanted] { return device->poll(wanted); });
}

/// Plugs are never searched for.
Survey survey_plug(std::string_view kind, std::string_view address) {
  if (address.empty()) return {};
  return {{Plug(kind, address).describe(fmt::format("{}:{}", kind, address))}};
}

}  // namespace
}  // namespace plug

std::unique_ptr<Instrument> open_shelly(std::string_view name, const SourceRequest& request, const Deadline&) {
  return plug::open_plug("shelly", name, request);
}

std::unique_ptr<Instrument> open_tasmota(std::string_view name, const SourceRequest& request, const Deadline&) {
  return plug::open_plug("tasmota", name, request);
}

Survey survey_shelly(std::string_view name, const SurveyRequest&, const Deadline&) {
  return plug::survey_plug("shelly", name);
}

Survey survey_tasmota(std::string_view name, const SurveyRequest&, const Deadline&) {
  return plug::survey_plug("tasmota", name);
}

}  // namespace flipwatt::daq
