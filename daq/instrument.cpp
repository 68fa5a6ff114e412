#include "daq/instrument.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"

namespace flipwatt::daq {
namespace {

constexpr InstrumentKind kInstrumentKinds[] = {
    {"sigrok",
     "sigrok:DRIVER",
     open_sigrok,
     survey_sigrok,
     {"Analyzers, scopes, multimeters and supplies", "The drive", "A stream, packets, frames or readings",
      "The circuit, unless it is a supply"}},
    {"powersensor3",
     "powersensor3:PORT",
     open_powersensor3,
     survey_powersensor3,
     {"PowerSensor3", "The drive, on up to four rails", "A stream of about 20 kS/s", "Nothing"}},
    {"ppk2",
     "ppk2:PORT",
     open_ppk2,
     survey_ppk2,
     {"Nordic Power Profiler Kit II", "The drive, up to 1 A", "A stream of 100 kS/s",
      "`--supply`, unless it is the supply"}},
    {"hwmon",
     "hwmon:SENSOR",
     open_hwmon,
     survey_hwmon,
     {"INA226 and its kin; POWER-Z KM002C and KM003C", "The drive; a POWER-Z measures a USB port",
      "Up to 1000 readings a second", "`--shunt`, as a check"}},
    {"fnirsi",
     "fnirsi:",
     open_fnirsi,
     survey_fnirsi,
     {"FNIRSI FNB58, FNB48, FNB48S and C1", "A USB port", "100 readings a second", "Nothing"}},
    {"shelly",
     "shelly:HOST",
     open_shelly,
     survey_shelly,
     {"Shelly plugs and meters", "The whole machine", "A reading a second", "Nothing"}},
    {"tasmota",
     "tasmota:HOST",
     open_tasmota,
     survey_tasmota,
     {"Plugs that run Tasmota", "The whole machine", "A reading a second", "Nothing"}},
    {"battery",
     "battery:",
     open_battery,
     survey_battery,
     {"A laptop's batteries, while they discharge", "The whole machine", "A smoothed reading every 1 to 30 s",
      "Nothing"}},
    {"rapl",
     "rapl:",
     open_rapl,
     survey_rapl,
     {"The energy counters of Intel and AMD processors", "The processor, self-reported", "Up to 1000 readings a second",
      "Nothing"}},
    {"nvme",
     "nvme:",
     nullptr,
     nullptr,
     {"An NVMe drive that has a meter of its own", "The drive, self-reported", "A reading a second", "Nothing"}},
    {"pipe",
     "pipe:PROGRAM",
     open_pipe,
     nullptr,
     {"Any program that prints samples", "The drive", "A stream or readings", "What its columns need"}},
};

const InstrumentKind& kind_of(std::string_view source) {
  std::vector<std::string> usages;
  for (const InstrumentKind& kind : kInstrumentKinds) {
    usages.emplace_back(kind.usage);
    if (!equal_ignoring_case(kind.name, split_kind(source).first)) continue;
    if (kind.open != nullptr) return kind;
    throw InputError("a drive's own meter cannot be looked for; try 'flipwatt meter --daq nvme:/dev/nvme0n1'");
  }
  throw InputError("'{}' is not an instrument; write one of {} ('flipwatt devices' lists those that are plugged in)",
                   excerpt(source), join(usages));
}

std::vector<std::string> default_channels(const StreamInfo& info, RailsAdd rails) {
  std::vector<std::string> names;
  if (rails == RailsAdd::kYes) {
    for (const BuiltInRail& rail : info.rails) names.push_back(rail.channel);
    return names;
  }
  for (const Unit unit : {Unit::kWatt, Unit::kAmpere, Unit::kVolt}) {
    const auto found = std::ranges::find(info.channels, unit, &Channel::unit);
    if (found == info.channels.end()) continue;
    names.push_back(found->name);
    if (unit == Unit::kAmpere && std::ranges::count(info.channels, Unit::kVolt, &Channel::unit) == 1) {
      names.push_back(std::ranges::find(info.channels, Unit::kVolt, &Channel::unit)->name);
    }
    return names;
  }
  throw InputError("{} has no analog channel, so it cannot measure power; use one that has", info.instrument);
}

}  // namespace

std::span<const InstrumentKind> instrument_kinds() { return kInstrumentKinds; }

std::unique_ptr<Instrument> open_instrument(const SourceRequest& request, const Deadline& deadline) {
  return kind_of(request.name).open(split_kind(request.name).second, request, deadline);
}

Survey find_instruments(const SurveyRequest& request, const Deadline& deadline) {
  Survey all;
  for (const InstrumentKind& kind : kInstrumentKinds) {
    if (kind.survey == nullptr) continue;
    const Survey part = kind.survey("", request, deadline);
    all.instruments.insert(all.instruments.end(), part.instruments.begin(), part.instruments.end());
    append(all.warnings, part.warnings);
  }
  for (const std::string& source : request.named) {
    const InstrumentKind& kind = kind_of(source);
    if (kind.survey == nullptr) throw InputError("cannot look for '{}'; try it with 'flipwatt meter'", excerpt(source));
    const Survey part = kind.survey(split_kind(source).second, request, deadline);
    for (const FoundInstrument& found : part.instruments) {
      // A named port was opened, so more is known of it than its USB identity.
      if (std::erase_if(all.instruments, [&](const auto& listed) { return listed.source == found.source; }) == 0) {
        append(all.warnings, part.warnings);
      }
      all.instruments.push_back(found);
    }
  }
  return all;
}

std::vector<std::size_t> keep_channels(StreamInfo& info, const SourceRequest& request, RailsAdd rails) {
  std::vector<std::size_t> indices;
  const auto keep = [&](const std::string& name) {
    const std::size_t index = channel_index(info, name);
    if (std::ranges::find(indices, index) == indices.end()) indices.push_back(index);
  };
  const auto is_kept = [&](const std::string& name) {
    return std::ranges::any_of(indices, [&](std::size_t index) { return info.channels[index].name == name; });
  };
  std::ranges::for_each(request.channels.empty() ? default_channels(info, rails) : request.channels, keep);
  for (const BuiltInRail& rail : info.rails) {
    if (is_kept(rail.channel) && !rail.voltage_channel.empty()) keep(rail.voltage_channel);
  }
  if (!request.marker_channel.empty()) {
    if (request.channels.empty() && info.channels[channel_index(info, request.marker_channel)].unit != Unit::kLogic) {
      throw InputError("with a marker on an analog channel, name the shunt's channel too, as in --channel CH1");
    }
    keep(request.marker_channel);
  }
  std::erase_if(info.rails, [&](const auto& rail) { return !is_kept(rail.channel) && !is_kept(rail.voltage_channel); });
  std::vector<Channel> kept;
  for (const std::size_t index : indices) kept.push_back(info.channels[index]);
  info.channels = std::move(kept);
  return indices;
}

void check_fixed_rate(const StreamInfo& info, std::optional<double> wanted) {
  if (!wanted || std::abs(*wanted - info.rate) <= 1e-3 * info.rate) return;
  throw InputError("{} always samples at {}, not at {}; leave --rate out", info.instrument, format_si(info.rate, "S/s"),
                   format_si(*wanted, "S/s"));
}

Warning unconfirmed_driver(std::string_view driver) {
  return {warning::kDriverUnconfirmed,
          fmt::format("The units and timing of {} are unconfirmed. To confirm them, put a known resistor in the "
                      "drive's place: 'flipwatt meter --resistor' should agree with it, and the live reading should "
                      "follow at once when you disconnect it.",
                      printable(driver))};
}

std::vector<Setting> parse_settings(std::string_view text) {
  std::vector<Setting> settings;
  for (const std::string_view part : split(text, ':')) {
    if (trim(part).empty()) continue;
    const std::size_t equals = part.find('=');
    if (equals == std::string_view::npos) {
      throw InputError("the option '{}' has no value; write KEY=VALUE, with a colon between options", excerpt(part));
    }
    settings.push_back({std::string(trim(part.substr(0, equals))), std::string(trim(part.substr(equals + 1)))});
  }
  return settings;
}

std::pair<std::string_view, std::string_view> split_kind(std::string_view name) {
  const std::size_t colon = name.find(':');
  return {name.substr(0, colon), colon == std::string_view::npos ? "" : name.substr(colon + 1)};
}

}  // namespace flipwatt::daq
