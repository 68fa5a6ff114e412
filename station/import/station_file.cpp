#include "station/import/station_file.h"

#include <algorithm>
#include <cctype>

#include "core/error.h"
#include "core/json.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "core/values.h"
#include "records/stream.h"

namespace flipwatt::station {
namespace {

using calibration::Rail;
using calibration::Tolerance;

constexpr int kFormatVersion = 1;
constexpr std::size_t kMostRails = 16, kMostMeters = 8, kLongestMeterName = 32;

double parse_positive(const std::string& text, std::string_view unit) {
  const double value = parse_si(text, unit);
  if (value <= 0) throw InputError("'{}' must be above 0", excerpt(text));
  return value;
}

Ohms parse_shunt(const std::string& text) {
  const double ohms = parse_positive(text, "Ω");
  if (ohms >= 1e5) throw InputError("'{}' is no shunt; milliohms have a small m, as in 50m", excerpt(text));
  return {ohms};
}

double parse_gain(const std::string& text) {
  const double gain = parse_si(text, "");
  if (gain == 0) throw InputError("a gain cannot be 0; it is 1 without an amplifier");
  return gain;
}

std::string_view without_sign(std::string_view text) {
  text = trim(text);
  for (const std::string_view sign : {"±", "+-", "+/-"}) {
    if (text.starts_with(sign)) text.remove_prefix(sign.size());
  }
  return text;
}

/// The unit of a value that is in that of its channel.
std::string_view unit_of_reading(std::string_view text) {
  return text.ends_with('A') ? "A" : text.ends_with('W') ? "W" : "V";
}

Tolerance parse_offset_tolerance(const std::string& text) {
  const std::string_view number = without_sign(text);
  return {std::abs(parse_si(number, unit_of_reading(number))), false};
}

Rail read_rail(const Setting& entry, bool may_name_instrument) {
  std::vector<std::string> keys{"name"};
  if (may_name_instrument) keys.insert(keys.end(), {"daq", "rate"});
  for (const RailField& field : rail_fields()) keys.emplace_back(field.key);
  entry.allow_only(keys);
  Rail rail;
  if (const auto name = entry.find("name")) rail.name = name->text();
  for (const RailField& field : rail_fields()) {
    const auto value = entry.find(field.key);
    if (!value) continue;
    const std::string text = value->text();
    try {
      field.set(rail, text);
    } catch (const InputError& error) {
      value->fail(error.what());
    }
  }
  return rail;
}

/// Gives a rail that has a `daq` of its own the channel names that it has in the combined stream.
void move_to_own_instrument(const Setting& entry, Rail& rail, std::vector<RailInstrument>& instruments) {
  const auto source = entry.find("daq"), rate = entry.find("rate");
  if (!source && rate)
    rate->fail("is that of the rail's own 'daq', and it has none; move it up beside the file's 'daq'");
  if (!source) return;
  const std::size_t index = std::ranges::find(instruments, source->text(), &RailInstrument::daq) - instruments.begin();
  if (index == instruments.size()) instruments.push_back({source->text()});
  std::optional<double>& shared_rate = instruments[index].rate;
  if (rate && shared_rate && *shared_rate != rate->rate())
    rate->fail("differs from that of another rail on the same instrument");
  if (rate) shared_rate = rate->rate();
  for (std::string* channel : {&rail.channel, &rail.minus_channel, &rail.voltage_channel}) {
    if (!channel->empty()) channel->insert(0, channel_prefix(index + 1));
  }
}

/// Rails may name instruments of their own only where `instruments` is there to take them.
std::vector<Rail> read_rails(const std::optional<Setting>& list, std::vector<RailInstrument>* instruments) {
  if (!list) return {Rail{}};
  const std::vector<Setting> entries = list->items();
  if (entries.empty() || entries.size() > kMostRails) list->fail(fmt::format("must hold 1 to {} rails", kMostRails));
  std::vector<Rail> rails;
  for (const Setting& entry : entries) {
    Rail& rail = rails.emplace_back(read_rail(entry, instruments != nullptr));
    if (entries.size() > 1 && rail.channel.empty()) entry.fail("needs a 'channel', since there are several rails");
    if (instruments != nullptr) move_to_own_instrument(entry, rail, *instruments);
  }
  if (std::ranges::all_of(entries, [](const Setting& entry) { return entry.find("daq").has_value(); })) {
    list->fail("each has a 'daq' of its own; put that of the fastest instrument at the top of the file");
  }
  return rails;
}

std::optional<calibration::Calibration> read_calibration_beside(const Path& path, const Setting& holder) {
  const auto name = holder.find("calibration");
  if (!name) return std::nullopt;
  const Path beside = path.parent_path() / name->text();
  try {
    return load_calibration(beside);
  } catch (const InputError& error) {
    name->fail(error.what());
  }
}

std::vector<MeterSettings> read_meters(const Path& path, const Setting& list) {
  std::vector<MeterSettings> meters;
  for (const Setting& entry : list.items()) {
    entry.allow_only({"name", "daq", "rate", "rails", "calibration", "in_total"});
    MeterSettings meter{.name = entry.at("name").text(),
                        .daq = entry.at("daq").text(),
                        .circuit = calibration::Circuit{read_rails(entry.find("rails"), nullptr),
                                                        read_calibration_beside(path, entry)}};
    if (const auto rate = entry.find("rate")) meter.rate = rate->rate();
    if (const auto adds = entry.find("in_total")) meter.in_total = adds->boolean();
    try {
      add_meter(meters, std::move(meter));
    } catch (const InputError& error) {
      entry.fail(error.what());
    }
  }
  return meters;
}

sync::Method read_method(const Setting& value) {
  const std::string text = value.text();
  try {
    return sync::parse_method(text);
  } catch (const InputError& error) {
    value.fail(error.what());
  }
}

}  // namespace

void add_meter(std::vector<MeterSettings>& meters, MeterSettings meter) {
  meter.name = std::string(trim(meter.name));
  const std::string name = lower_case(meter.name);
  // It becomes part of column names and of --total's list. Letters of any script will do.
  const auto is_fit = [](unsigned char byte) {
    return byte >= 0x80 || std::isalnum(byte) != 0 || byte == '_' || byte == '-' || byte == '.';
  };
  if (name.empty() || name.size() > kLongestMeterName || name.starts_with('-') || !std::ranges::all_of(name, is_fit) ||
      printable(name) != name) {
    throw InputError("'{}' cannot name a meter; use letters, digits, '_', '-' or '.', up to {} bytes, as in cpu",
                     excerpt(meter.name), kLongestMeterName);
  }
  if (name == "drive" || name == "total" ||
      std::ranges::any_of(meters, [&](const auto& other) { return lower_case(other.name) == name; })) {
    throw InputError("the name '{}' is taken; give each meter its own, other than drive and total", meter.name);
  }
  if (meter.daq.empty() || meter.daq == "none" || meter.daq == "sim") {
    throw InputError("the meter {0} needs a real source, as in {0}=rapl:", meter.name);
  }
  if (meters.size() == kMostMeters) throw InputError("there can be at most {} further meters", kMostMeters);
  meters.push_back(std::move(meter));
}

Tolerance parse_share_tolerance(const std::string& text) {
  const double share = parse_share(without_sign(text));
  if (share < 0 || share > 0.5) throw InputError("'{}' is not from 0 to 50%; write it like 1% or 0.01", excerpt(text));
  return {share, false};
}

std::span<const RailField> rail_fields() {
  using Text = const std::string&;
  static constexpr RailField kFields[] = {
      {"channel", "NAME", "The channel with the shunt's voltage, or with amperes or watts (default: the only one)",
       [](Rail& rail, Text text) { rail.channel = text; }},
      {"shunt", "OHMS", "The shunt, such as 50m; a channel in amperes or watts needs none",
       [](Rail& rail, Text text) { rail.shunt = parse_shunt(text); }},
      {"gain", "G", "The amplifier's gain (default 1); negative for a reversed probe",
       [](Rail& rail, Text text) { rail.gain = parse_gain(text); }},
      {"supply", "VOLTS", "The rail's voltage upstream of the shunt, such as 5V",
       [](Rail& rail, Text text) { rail.supply = Volts{parse_positive(text, "V")}; }},
      {"voltage_channel", "NAME", "A channel with the voltage at the drive, in place of --supply",
       [](Rail& rail, Text text) { rail.voltage_channel = text; }},
      {"voltage_gain", "G", "That channel's volts for each volt of the rail (default 1)",
       [](Rail& rail, Text text) { rail.voltage_gain = parse_gain(text); }},
      {"minus_channel", "NAME", "A second probe, on the drive's side of the shunt, to subtract from --channel",
       [](Rail& rail, Text text) { rail.minus_channel = text; }},
      {"clips_at", "VALUE", "The reading at which the amplifier or instrument saturates, such as 4.8V",
       [](Rail& rail, Text text) { rail.clips_at = parse_positive(text, unit_of_reading(trim(text))); }},
      {"shunt_tolerance", "SHARE", "Of the shunt (assumed: 1%)",
       [](Rail& rail, Text text) { rail.shunt_tolerance = parse_share_tolerance(text); }},
      {"gain_tolerance", "SHARE", "Of the amplifier and the instrument together (assumed: 1%)",
       [](Rail& rail, Text text) { rail.gain_tolerance = parse_share_tolerance(text); }},
      {"supply_tolerance", "SHARE", "Of the supply, or of the measured voltage (assumed: 1%)",
       [](Rail& rail, Text text) { rail.supply_tolerance = parse_share_tolerance(text); }},
      {"offset_tolerance", "VALUE", "Of the channel's zero, such as 5mV (assumed: half a converter step)",
       [](Rail& rail, Text text) { rail.offset_tolerance = parse_offset_tolerance(text); }},
  };
  return kFields;
}

calibration::Calibration load_calibration(const Path& path) {
  return calibration::read_calibration(Setting::load(path));
}

PowerSettings load_station_file(const Path& path, const std::optional<Path>& calibration) {
  const Setting file = Setting::load(path);
  file.format_version(kFormatVersion);
  file.allow_only({"format_version", "description", "daq", "rate", "sync", "marker", "marker_channel", "calibration",
                   "rails", "meters", "layout"});
  PowerSettings settings{.station_file = path};
  // An instrument that knows its own rails needs none, but a file with neither says nothing.
  const bool names_instrument = file.find("daq") || file.find("meters");
  settings.circuit = calibration::Circuit{
      read_rails(names_instrument ? file.find("rails") : file.at("rails"), &settings.rail_instruments)};
  if (const auto daq = file.find("daq")) settings.daq = daq->text();
  if (const auto rate = file.find("rate")) settings.rate = rate->rate();
  if (const auto layout = file.find("layout")) settings.layout = path.parent_path() / layout->text();
  if (const auto method = file.find("sync")) settings.sync = read_method(*method);
  if (const auto marker = file.find("marker")) settings.marker = marker->text();
  if (const auto channel = file.find("marker_channel")) settings.marker_channel = channel->text();
  if (const auto meters = file.find("meters")) settings.meters = read_meters(path, *meters);
  settings.circuit->calibration = calibration ? load_calibration(*calibration) : read_calibration_beside(path, file);
  return settings;
}

}  // namespace flipwatt::station
