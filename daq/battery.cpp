// A laptop's batteries, through Linux's power_supply class: files that hold microwatts, microamperes and microvolts.
#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/indexer.h"
#include "daq/polled_instrument.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;

constexpr const char* kPowerSupplies = "/sys/class/power_supply";
constexpr Duration kBatteryInterval = 1s;       // Linux's ACPI driver repeats a reading for that long.
constexpr Duration kBatterySettlesIn = 30s;     // Gauges smooth, and none says by how much. This is the slow end.
constexpr double kAssumedGaugeError = 0.05;     // Nor does any state its error.
constexpr double kUnknownRateMicro = 65'535e3;  // Firmware's 0xFFFF for "unknown", which Linux can pass on.

std::vector<Path> supplies_in(const Path& folder, std::string_view type) {
  std::vector<Path> found;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    // A mouse's battery has the scope Device.
    if (read_attribute(entry.path() / "type") == type && read_attribute(entry.path() / "scope") != "Device" &&
        read_attribute(entry.path() / "present") != "0") {
      found.push_back(entry.path());
    }
  }
  std::ranges::sort(found);
  return found;
}

/// `name` is one battery, by its name or its folder, or a folder of supplies. Empty is all of this machine's.
std::vector<Path> find_batteries(std::string_view name) {
  std::error_code ignored;
  const Path folder =
      name.empty() || !std::filesystem::is_directory(name, ignored) ? Path(kPowerSupplies) / name : name;
  if (read_attribute(folder / "status"))
    return {std::filesystem::absolute(folder / ".").lexically_normal().parent_path()};
  return supplies_in(folder, "Battery");
}

std::vector<Path> require_batteries(std::string_view name) {
  std::vector<Path> batteries = find_batteries(name);
  if (!batteries.empty()) return batteries;
  throw InputError("there is no battery in {}; 'flipwatt devices' lists the meters that this machine has",
                   name.empty() ? kPowerSupplies : printable(name));
}

/// Drivers differ in the sign that they give a discharge, and no running machine draws nothing.
std::optional<double> micro_rate(const Path& file) {
  const double rate = std::abs(read_sysfs_number(file).value_or(0));
  return rate == 0 || rate == kUnknownRateMicro ? std::nullopt : std::optional(rate);
}

std::optional<double> discharge_watts(const Path& battery) {
  if (const auto microwatts = micro_rate(battery / "power_now")) return *microwatts * 1e-6;
  const std::optional<double> microamperes = micro_rate(battery / "current_now");
  const double microvolts = read_sysfs_number(battery / "voltage_now").value_or(0);
  return microamperes && microvolts > 0 ? std::optional(*microamperes * microvolts * 1e-12) : std::nullopt;
}

/// A laptop with two batteries drains one at a time, so those that discharge are added. Throws MeasurementError when
/// the machine has another supply.
std::optional<float> machine_watts(const std::vector<Path>& batteries) {
  std::vector<std::string> states;
  bool discharges = false, charges = false;
  double sum = 0;
  for (const Path& battery : batteries) {
    const std::string status = lower_case(read_attribute(battery / "status").value_or("gone"));
    states.push_back(printable(fmt::format("{} is {}", battery.filename().string(), status)));
    charges = charges || status == "charging";
    if (status != "discharging") continue;
    discharges = true;
    sum += discharge_watts(battery).value_or(NAN);
  }
  if (charges || !discharges) {
    throw MeasurementError("a battery shows the machine's power only while it discharges, and {}; unplug the charger",
                           join(states, " and "));
  }
  return std::isnan(sum) ? std::nullopt : std::optional(static_cast<float>(sum));
}

FoundInstrument describe_batteries(std::string_view name, const std::vector<Path>& batteries) {
  std::vector<std::string> names;
  for (const Path& battery : batteries) names.push_back(printable(battery.filename().string()));
  return {.source = fmt::format("battery:{}", name),
          .name = "battery " + join(names, " and "),
          .channels = {{"power", Unit::kWatt}}};
}

Warnings check_charger(const Path& battery) {
  for (const Path& charger : supplies_in(battery.parent_path(), "Mains")) {
    if (read_attribute(charger / "online") != "1") continue;
    return {{warning::kInstrumentSetting,
             "The battery discharges although a charger is plugged in. What the charger gives is missing from the "
             "figures, so unplug it."}};
  }
  return {};
}

}  // namespace

std::unique_ptr<Instrument> open_battery(std::string_view name, const SourceRequest& request, const Deadline&) {
  const std::vector<Path> batteries = require_batteries(name);
  if (request.rate) throw InputError("a battery renews its reading at its own pace; leave --rate out");
  const FoundInstrument found = describe_batteries(name, batteries);
  Description description{.info = {.instrument = found.name,
                                   .driver = "battery",
                                   .channels = found.channels,
                                   .gain_error = kAssumedGaugeError,
                                   .may_repeat = true,
                                   .covers = Covers::kMachine,
                                   .settling_time = kBatterySettlesIn},
                          .warnings = check_charger(batteries.front()),
                          .period = kBatteryInterval};
  keep_channels(description.info, request);
  set_reading_interval(description.info, kBatteryInterval);
  if (!machine_watts(batteries)) {
    throw InputError(
        "{} gives no rate of discharge in power_now, or in current_now and voltage_now; just after the charger is "
        "unplugged, wait half a minute, and otherwise use a smart plug",
        printable(batteries.front().string()));
  }
  return make_polled_instrument(description, {kBatteryInterval},
                                [batteries] { return std::vector{machine_watts(batteries)}; });
}

Survey survey_battery(std::string_view name, const SurveyRequest&, const Deadline&) {
  const std::vector<Path> batteries = name.empty() ? find_batteries(name) : require_batteries(name);
  if (batteries.empty()) return {};
  return {{describe_batteries(name, batteries)}};
}

}  // namespace flipwatt::daq
