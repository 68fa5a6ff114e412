#include "station/import/instrument_circuit.h"

// The user's circuit, held against what the instrument knows of itself.
#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"

namespace flipwatt::station {
namespace {

constexpr double kSameShuntWithin = 0.005;
constexpr Ohms kKernelsDefaultShunt{0.01};

const BuiltInRail* built_in_rail(const StreamInfo& info, const std::string& channel) {
  const auto found =
      std::ranges::find_if(info.rails, [&](const auto& rail) { return equal_ignoring_case(rail.channel, channel); });
  return found != info.rails.end() ? &*found : nullptr;
}

/// A circuit that names no channel stands for each of the instrument's own rails.
std::vector<calibration::Rail> spread_over_built_in_rails(const std::vector<calibration::Rail>& given,
                                                          const StreamInfo& info) {
  if (given.size() > 1 || (!given.empty() && !given.front().channel.empty())) return given;
  std::vector<calibration::Rail> rails;
  for (const BuiltInRail& own : info.rails) {
    if (std::ranges::count(info.channels, own.channel, &Channel::name) == 0) continue;
    rails.push_back(given.empty() ? calibration::Rail{} : given.front());
    rails.back().channel = own.channel;
  }
  if (rails.size() > 1 &&
      (!rails.front().name.empty() || rails.front().supply || !rails.front().voltage_channel.empty())) {
    throw InputError(
        "{} has {} rails of its own, so one name or voltage cannot stand for all; leave it out, or pick a rail with "
        "--channel {}",
        info.instrument, rails.size(), rails.front().channel);
  }
  return rails.empty() ? given : rails;
}

void complete_from_instrument(calibration::Rail& rail, const StreamInfo& info) {
  for (const BuiltInRail& own : info.rails) {
    if (own.voltage_channel.empty() || !equal_ignoring_case(own.voltage_channel, rail.channel)) continue;
    throw InputError("channel {} of {} is the rail's own voltage, and not a shunt's; leave out --channel, or name {}",
                     own.voltage_channel, info.instrument, own.channel);
  }
  const BuiltInRail* own = built_in_rail(info, rail.channel);
  if (own == nullptr) return;
  if (rail.name.empty()) rail.name = own->name;
  if (!rail.supply && rail.voltage_channel.empty()) {
    rail.supply = own->supply;
    rail.voltage_channel = own->voltage_channel;
  }
  // A chip that works out watts cuts the product off, so it can read a whole step low and not only half of one.
  if (const auto channel = std::ranges::find(info.channels, own->channel, &Channel::name);
      own->shunt && channel != info.channels.end() && channel->unit == Unit::kWatt && rail.offset_tolerance.assumed) {
    rail.offset_tolerance.half_width = channel->step.value_or(0);
  }
  if (own->shunt && rail.shunt && std::abs(*rail.shunt / *own->shunt - 1) > kSameShuntWithin) {
    throw InputError(
        "{0} works out channel {1} for a shunt of {2}, not {3}; if the shunt is {3}, tell its driver: echo {4:.0f} | "
        "sudo tee {5}",
        info.instrument, own->channel, format_si(own->shunt->value, "Ω"), format_si(rail.shunt->value, "Ω"),
        rail.shunt->value * 1e6, printable(own->shunt_setting));
  }
}

/// The flags that were given for this rail and change none of its figures.
std::vector<std::string> unused_flags(const calibration::Rail& rail, const StreamInfo& info) {
  const Unit unit = info.channels[channel_index(info, rail.channel)].unit;
  const BuiltInRail* own = built_in_rail(info, rail.channel);
  const bool reads_watts = unit == Unit::kWatt, has_voltage_channel = !reads_watts && !rail.voltage_channel.empty();
  const bool uses_supply = !reads_watts && !has_voltage_channel && rail.supply;
  // With amperes, a shunt only gives the drop from the supply. One that the instrument also knows was checked.
  const bool uses_shunt = unit == Unit::kVolt || (rail.shunt && uses_supply);
  const std::pair<const char*, bool> flags[] = {
      {"--shunt", rail.shunt && !uses_shunt && (own == nullptr || !own->shunt)},
      {"--shunt-tolerance", !rail.shunt_tolerance.assumed && !uses_shunt},
      {"--supply", rail.supply && !uses_supply},
      {"--supply-tolerance", !rail.supply_tolerance.assumed && reads_watts},
      {"--voltage-channel", !rail.voltage_channel.empty() && reads_watts},
      {"--voltage-gain", rail.voltage_gain != 1 && !has_voltage_channel}};
  std::vector<std::string> unused;
  for (const auto& [flag, is_unused] : flags) {
    if (is_unused) unused.emplace_back(flag);
  }
  return unused;
}

}  // namespace

calibration::Circuit fit_circuit(const calibration::Circuit& circuit, const StreamInfo& info) {
  calibration::Circuit fitted = circuit;
  fitted.rails = spread_over_built_in_rails(circuit.rails, info);
  for (calibration::Rail& rail : fitted.rails) complete_from_instrument(rail, info);
  fitted = fit_to_channels(fitted, info.channels);
  const auto widen = [&](calibration::Tolerance& tolerance) {
    if (tolerance.assumed) tolerance.half_width = std::max(tolerance.half_width, info.gain_error.value_or(0));
  };
  for (calibration::Rail& rail : fitted.rails) {
    widen(rail.gain_tolerance);
    if (!rail.voltage_channel.empty() || !rail.supply) widen(rail.supply_tolerance);
  }
  // A file does not tell which instrument recorded it.
  check_calibration(fitted, info.driver == "file" ? "" : info.instrument, info.serial, info.channels);
  return fitted;
}

Warnings circuit_warnings(const calibration::Circuit& fitted, const StreamInfo& info) {
  Warnings warnings;
  for (const calibration::Rail& rail : fitted.rails) {
    if (const std::vector<std::string> unused = unused_flags(rail, info); !unused.empty()) {
      const Unit unit = info.channels[channel_index(info, rail.channel)].unit;
      const std::string voltage =
          rail.voltage_channel.empty() ? "the supply" : "channel " + printable(rail.voltage_channel);
      warnings.push_back(
          {warning::kCircuitUnused,
           fmt::format("{} {} no effect, since channel {} is in {}. Leave {} out.", join(unused, " and "),
                       unused.size() > 1 ? "have" : "has", printable(rail.channel),
                       unit == Unit::kWatt ? "watts"
                                           : fmt::format("{} and the voltage is that of {}",
                                                         unit == Unit::kVolt ? "volts" : "amperes", voltage),
                       unused.size() > 1 ? "them" : "it")});
    }
    const BuiltInRail* own = built_in_rail(info, rail.channel);
    if (own != nullptr && own->shunt && !rail.shunt &&
        std::abs(*own->shunt / kKernelsDefaultShunt - 1) < kSameShuntWithin) {
      warnings.push_back(
          {warning::kInstrumentSetting,
           fmt::format("{} is at the kernel's default of 10 mΩ, and every watt is wrong if another shunt is "
                       "fitted. Give the fitted one with --shunt, which checks it.",
                       printable(own->shunt_setting))});
    }
  }
  return warnings;
}

}  // namespace flipwatt::station
