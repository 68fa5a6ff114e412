#include "calibration/wiring.h"

#include <algorithm>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::calibration {
namespace {

using Channels = std::span<const Channel>;

std::string list_analog(Channels channels) {
  std::vector<std::string> names;
  for (const Channel& channel : channels) {
    if (channel.unit != Unit::kLogic) names.push_back(fmt::format("{} ({})", channel.name, symbol(channel.unit)));
  }
  return names.empty() ? "none" : printable(join(names));
}

const Channel& analog_channel(Channels channels, const std::string& name) {
  auto found = std::ranges::find(channels, name, &Channel::name);
  if (found == channels.end()) {
    found = std::ranges::find_if(channels, [&](const Channel& other) { return equal_ignoring_case(other.name, name); });
  }
  if (found == channels.end() || found->unit == Unit::kLogic) {
    throw InputError("there is no analog channel '{}'; the analog channels are: {}", excerpt(name),
                     list_analog(channels));
  }
  return *found;
}

const Channel* lone(Channels channels, Unit unit) {
  if (std::ranges::count(channels, unit, &Channel::unit) != 1) return nullptr;
  return &*std::ranges::find(channels, unit, &Channel::unit);
}

const Channel& obvious_channel(const Rail& rail, Channels channels) {
  const auto is_analog = [](const Channel& channel) { return channel.unit != Unit::kLogic; };
  const auto analog = std::ranges::count_if(channels, is_analog);
  if (analog == 0) throw InputError("there is no analog channel to take power from, only logic lines");
  if (analog == 1) return *std::ranges::find_if(channels, is_analog);
  if (!rail.shunt) {
    if (const Channel* watts = lone(channels, Unit::kWatt)) return *watts;
    const Channel* amperes = lone(channels, Unit::kAmpere);
    if (amperes != nullptr && analog == 2 && lone(channels, Unit::kVolt) != nullptr) return *amperes;
  }
  throw InputError(
      "there are several analog channels: {}; name the one that carries the drive's current with --channel",
      list_analog(channels));
}

void check_values(const Rail& rail, const Channel& sense) {
  const std::string name = excerpt(sense.name);
  const bool has_voltage = rail.supply || !rail.voltage_channel.empty() || !rail.minus_channel.empty();
  if (sense.unit == Unit::kVolt && !rail.shunt) {
    throw InputError(
        "channel '{}' is in volts; to turn them into watts, give the circuit, such as "
        "--shunt 50m --gain 50 --supply 5V, or --station FILE",
        name);
  }
  if (sense.unit != Unit::kWatt && !has_voltage) {
    throw InputError(
        "channel '{}' gives a current; add the rail's voltage with --supply, such as --supply 5V, "
        "or --voltage-channel",
        name);
  }
  if (sense.unit != Unit::kVolt && (std::abs(rail.gain) != 1 || !rail.minus_channel.empty())) {
    throw InputError("channel '{}' is already in {}; leave out the gain and any second probe", name,
                     sense.unit == Unit::kWatt ? "watts" : "amperes");
  }
  if (rail.shunt && rail.shunt->value <= 0) throw InputError("the shunt of channel '{}' must be above 0 Ω", name);
  if (rail.gain == 0 || rail.voltage_gain == 0) throw InputError("a gain of channel '{}' is 0", name);
}

void fit_rail(Rail& rail, Channels channels) {
  const Channel& sense =
      rail.channel.empty() ? obvious_channel(rail, channels) : analog_channel(channels, rail.channel);
  rail.channel = sense.name;
  if (sense.unit == Unit::kAmpere && !rail.supply && rail.voltage_channel.empty()) {
    if (const Channel* volts = lone(channels, Unit::kVolt)) rail.voltage_channel = volts->name;
  }
  for (std::string* name : {&rail.minus_channel, &rail.voltage_channel}) {
    if (name->empty()) continue;
    const Channel& channel = analog_channel(channels, *name);
    if (channel.unit != Unit::kVolt) {
      throw InputError("channel '{}' is in {}, so it cannot give a voltage", excerpt(*name), symbol(channel.unit));
    }
    if (&channel == &sense) {
      throw InputError("channel '{}' is named twice in one rail; each probe needs its own", excerpt(*name));
    }
    *name = channel.name;
  }
  check_values(rail, sense);
}

std::string range_text(const Range& range, Unit unit) {
  return fmt::format("{} to {}", format_si(range.low, symbol(unit)), format_si(range.high, symbol(unit)));
}

bool same_range(const std::optional<Range>& a, const std::optional<Range>& b) {
  return !a || !b || std::abs(a->low - b->low) + std::abs(a->high - b->high) <= 1e-3 * (a->high - a->low);
}

/// The nominal scale, corrected by the calibration's entry for this channel where there is one.
Scale scale_of(const Circuit& circuit, const Channel& channel, const std::string& minus, Unit measures,
               double nominal) {
  if (!circuit.calibration) return {nominal};
  std::vector<const ChannelCalibration*> entries;
  for (const ChannelCalibration& entry : circuit.calibration->channels) {
    if (equal_ignoring_case(entry.channel, channel.name) && equal_ignoring_case(entry.minus_channel, minus) &&
        entry.measures == measures) {
      entries.push_back(&entry);
    }
  }
  if (entries.empty()) return {nominal};
  const std::string name = excerpt(channel.name);
  const Range first_range = entries.front()->range.value_or(Range{});
  std::erase_if(entries, [&](const ChannelCalibration* entry) { return !same_range(entry->range, channel.range); });
  if (entries.empty()) {
    throw InputError(
        "the calibration of channel '{}' was made on the range {}, and the instrument is on {}; "
        "set that range, or calibrate this one",
        name, range_text(first_range, channel.unit), range_text(*channel.range, channel.unit));
  }
  if (entries.size() > 1 && !channel.range) {
    throw InputError(
        "the calibration has {} ranges of channel '{}', and the samples do not say which was used; "
        "keep only that one in a copy of the file",
        entries.size(), name);
  }
  const ChannelCalibration& entry = *entries.back();
  if (std::abs(entry.nominal_scale / nominal - 1) > 1e-6) {
    throw InputError(
        "the calibration of channel '{}' was made for a circuit that gives {:.6g} {}/{}, and this shunt "
        "and gain give {:.6g}; give the same values, or calibrate again",
        name, entry.nominal_scale, symbol(channel.unit), symbol(measures), nominal);
  }
  return {nominal * entry.gain, entry.offset, entry};
}

std::size_t add_input(Wiring& wiring, Channels channels, const std::string& name) {
  const std::size_t index = &analog_channel(channels, name) - channels.data();
  const std::size_t place = std::ranges::find(wiring.indices, index) - wiring.indices.begin();
  if (place == wiring.indices.size()) {
    wiring.indices.push_back(index);
    wiring.inputs.push_back(channels[index]);
  }
  return place;
}

WiredRail wire_rail(const Rail& rail, const Circuit& circuit, Channels channels, Wiring& wiring) {
  const Channel& sense = analog_channel(channels, rail.channel);
  WiredRail wired{.rail = rail, .sense = add_input(wiring, channels, rail.channel)};
  wired.reads_watts = sense.unit == Unit::kWatt;
  wired.sense_scale = scale_of(circuit, sense, rail.minus_channel, wired.reads_watts ? Unit::kWatt : Unit::kAmpere,
                               rail.gain * (sense.unit == Unit::kVolt ? rail.shunt->value : 1));
  if (wired.reads_watts) return wired;
  if (!rail.minus_channel.empty()) wired.minus = add_input(wiring, channels, rail.minus_channel);
  if (!rail.voltage_channel.empty()) {
    wired.voltage = add_input(wiring, channels, rail.voltage_channel);
  } else if (!rail.supply) {
    wired.voltage = wired.minus;
  }
  if (wired.voltage) {
    wired.voltage_scale = scale_of(circuit, wiring.inputs[*wired.voltage], "", Unit::kVolt,
                                   rail.voltage_channel.empty() ? rail.gain : rail.voltage_gain);
  }
  return wired;
}

}  // namespace

Circuit fit_to_channels(Circuit circuit, Channels channels) {
  if (circuit.rails.empty()) circuit.rails.emplace_back();
  for (Rail& rail : circuit.rails) fit_rail(rail, channels);
  for (const Rail& rail : circuit.rails) {
    if (std::ranges::count(circuit.rails, rail.channel, &Rail::channel) > 1) {
      throw InputError(
          "two rails take their current from channel '{}', which would count it twice; name each "
          "rail's own channel",
          excerpt(rail.channel));
    }
  }
  return circuit;
}

Wiring wire(const Circuit& circuit, Channels channels) {
  const Circuit fitted = fit_to_channels(circuit, channels);
  Wiring wiring;
  for (const Rail& rail : fitted.rails) wiring.rails.push_back(wire_rail(rail, fitted, channels, wiring));
  return wiring;
}

void check_calibration(const Circuit& circuit, const std::string& instrument, const std::string& serial,
                       Channels channels) {
  if (!circuit.calibration) return;
  const Calibration& calibration = *circuit.calibration;
  const auto differ = [](const std::string& a, const std::string& b) { return !a.empty() && !b.empty() && a != b; };
  if (differ(calibration.instrument, instrument)) {
    throw InputError("the calibration was made for '{}', and the instrument is '{}'; calibrate this one",
                     printable(calibration.instrument), printable(instrument));
  }
  if (differ(calibration.serial, serial)) {
    throw InputError(
        "the calibration was made for serial number '{}', and the instrument's is '{}'; calibrate this one",
        printable(calibration.serial), printable(serial));
  }
  const Wiring wiring = wire(circuit, channels);
  const auto is_calibrated = [](const WiredRail& rail) {
    return rail.sense_scale.calibration || rail.voltage_scale.calibration;
  };
  if (std::ranges::any_of(wiring.rails, is_calibrated)) return;
  std::vector<std::string> names;
  for (const ChannelCalibration& entry : calibration.channels) {
    names.push_back(entry.minus_channel.empty() ? entry.channel : entry.channel + " less " + entry.minus_channel);
  }
  throw InputError("the calibration was made for {}, and the circuit reads {}; calibrate that channel",
                   printable(join(names)), list_analog(wiring.inputs));
}

}  // namespace flipwatt::calibration
