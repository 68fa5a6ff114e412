#include "calibration/circuit.h"

#include <algorithm>

#include "core/json.h"
#include "core/settings_file.h"

namespace flipwatt::calibration {
namespace {

Json describe(Tolerance tolerance) { return {{"half_width", tolerance.half_width}, {"assumed", tolerance.assumed}}; }

Tolerance tolerance_in(const Json& json) {
  return {json.at("half_width").get<double>(), json.at("assumed").get<bool>()};
}

Json describe(const Rail& rail) {
  const auto text_or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  return {{"name", text_or_null(rail.name)},
          {"channel", text_or_null(rail.channel)},
          {"minus_channel", text_or_null(rail.minus_channel)},
          {"voltage_channel", text_or_null(rail.voltage_channel)},
          {"shunt_ohm", rail.shunt},
          {"gain", rail.gain},
          {"supply_v", rail.supply},
          {"voltage_gain", rail.voltage_gain},
          {"clips_at", rail.clips_at},
          {"tolerances",
           {{"shunt", describe(rail.shunt_tolerance)},
            {"gain", describe(rail.gain_tolerance)},
            {"supply", describe(rail.supply_tolerance)},
            {"offset", describe(rail.offset_tolerance)}}}};
}

Rail rail_in(const Json& json) {
  const Json& tolerances = json.at("tolerances");
  return {.name = text_at(json, "name"),
          .channel = text_at(json, "channel"),
          .shunt = lookup(json, "shunt_ohm").get<std::optional<Ohms>>(),
          .gain = json.at("gain").get<double>(),
          .supply = lookup(json, "supply_v").get<std::optional<Volts>>(),
          .shunt_tolerance = tolerance_in(tolerances.at("shunt")),
          .gain_tolerance = tolerance_in(tolerances.at("gain")),
          .supply_tolerance = tolerance_in(tolerances.at("supply")),
          .offset_tolerance = tolerance_in(tolerances.at("offset")),
          .minus_channel = text_at(json, "minus_channel"),
          .voltage_channel = text_at(json, "voltage_channel"),
          .voltage_gain = json.at("voltage_gain").get<double>(),
          .clips_at = lookup(json, "clips_at").get<std::optional<double>>()};
}

}  // namespace

std::vector<std::string> channel_names(const Circuit& circuit) {
  std::vector<std::string> names;
  for (const Rail& rail : circuit.rails) {
    for (const std::string& name : {rail.channel, rail.minus_channel, rail.voltage_channel}) {
      if (!name.empty() && std::ranges::find(names, name) == names.end()) names.push_back(name);
    }
  }
  return names;
}

void to_json(Json& json, const Circuit& circuit) {
  json = {{"rails", Json::array()}, {"calibration", circuit.calibration}};
  for (const Rail& rail : circuit.rails) json["rails"].push_back(describe(rail));
}

void from_json(const Json& json, Circuit& circuit) {
  circuit = {};
  for (const Json& rail : json.at("rails")) circuit.rails.push_back(rail_in(rail));
  if (const Json& calibration = lookup(json, "calibration"); !calibration.is_null()) {
    circuit.calibration = read_calibration(Setting::of(calibration, "the result's calibration"));
  }
}

}  // namespace flipwatt::calibration
