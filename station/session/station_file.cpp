#include "station/session/station_file.h"

#include "core/error.h"
#include "core/json.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt::station {
namespace {

using calibration::Rail;
using calibration::Tolerance;

constexpr int kFormatVersion = 1;
constexpr std::size_t kMostRails = 16;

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

Tolerance parse_offset_tolerance(const std::string& text) {
  const std::string_view number = without_sign(text);
  const std::string_view unit = number.ends_with('A') ? "A" : number.ends_with('W') ? "W" : "V";
  return {std::abs(parse_si(number, unit)), false};
}

Rail read_rail(const Setting& entry) {
  std::vector<std::string> keys{"name"};
  for (const RailField& field : rail_fields()) keys.emplace_back(field.key);
  entry.allow_only(keys);
  Rail rail;
  if (const auto name = entry.find("name")) rail.name = name->text();
  for (const RailField& field : rail_fields()) {
    const auto value = entry.find(field.key);
    // Taken for 1, a gain that a script failed to fill in would put every figure off by that gain.
    if (!value && field.key.ends_with("gain") && entry.json().contains(std::string(field.key))) {
      entry.fail(fmt::format("'{}' is null; give its value, or leave it out for 1", field.key));
    }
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

std::vector<Rail> read_rails(const Setting& list) {
  const std::vector<Setting> entries = list.items();
  if (entries.empty() || entries.size() > kMostRails) list.fail(fmt::format("must hold 1 to {} rails", kMostRails));
  std::vector<Rail> rails;
  for (const Setting& entry : entries) {
    rails.push_back(read_rail(entry));
    if (entries.size() > 1 && rails.back().channel.empty())
      entry.fail("needs a 'channel', since there are several rails");
  }
  return rails;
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
  file.allow_only(
      {"format_version", "description", "daq", "rate", "sync", "marker", "marker_channel", "calibration", "rails"});
  PowerSettings settings{.circuit = calibration::Circuit{read_rails(file.at("rails"))}};
  if (const auto daq = file.find("daq")) settings.daq = daq->text();
  if (const auto rate = file.find("rate")) settings.rate = rate->rate();
  if (const auto method = file.find("sync")) settings.sync = read_method(*method);
  if (const auto marker = file.find("marker")) settings.marker = marker->text();
  if (const auto channel = file.find("marker_channel")) settings.marker_channel = channel->text();
  if (calibration) {
    settings.circuit->calibration = load_calibration(*calibration);
  } else if (const auto name = file.find("calibration")) {
    const Path beside = path.parent_path() / name->text();
    try {
      settings.circuit->calibration = load_calibration(beside);
    } catch (const InputError& error) {
      name->fail(error.what());
    }
  }
  return settings;
}

}  // namespace flipwatt::station
