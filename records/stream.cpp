#include "records/stream.h"

#include "core/error.h"
#include "core/json.h"
#include "core/strings.h"

namespace flipwatt {

NLOHMANN_JSON_SERIALIZE_ENUM(Delivery, {{Delivery::kStream, "stream"},
                                        {Delivery::kFrames, "frames"},
                                        {Delivery::kPolled, "polled"}})

NLOHMANN_JSON_SERIALIZE_ENUM(Covers, {{Covers::kDrive, "drive"},
                                      {Covers::kUsbPort, "usb_port"},
                                      {Covers::kProcessor, "processor"},
                                      {Covers::kMachine, "machine"}})

std::string power_mark(const StreamInfo& info) {
  std::vector<std::string> parts;
  if (info.covers == Covers::kUsbPort) parts.emplace_back("USB port");
  if (info.covers == Covers::kProcessor) parts.emplace_back("processor");
  if (info.covers == Covers::kMachine) parts.emplace_back("whole machine");
  if (info.self_reported) parts.emplace_back("self-reported");
  return join(parts);
}

void to_json(Json& json, const BuiltInRail& rail) {
  const auto known = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  json = {{"name", rail.name},       {"channel", rail.channel}, {"voltage_channel", known(rail.voltage_channel)},
          {"supply_v", rail.supply}, {"shunt_ohm", rail.shunt}, {"shunt_setting", known(rail.shunt_setting)}};
}

void from_json(const Json& json, BuiltInRail& rail) {
  rail = {.name = text_at(json, "name"),
          .channel = text_at(json, "channel"),
          .voltage_channel = text_at(json, "voltage_channel"),
          .supply = lookup(json, "supply_v").get<std::optional<Volts>>(),
          .shunt = lookup(json, "shunt_ohm").get<std::optional<Ohms>>(),
          .shunt_setting = text_at(json, "shunt_setting")};
}

void to_json(Json& json, const StreamInfo& info) {
  json = {{"name", info.instrument},
          {"driver", info.driver},
          {"serial", info.serial.empty() ? Json() : Json(info.serial)},
          {"delivery", info.delivery},
          {"rate_hz", info.rate},
          {"reading_interval_s", info.reading_interval},
          {"gain_error", info.gain_error},
          {"channels", info.channels},
          {"simulated", info.simulated},
          {"self_reported", info.self_reported},
          {"may_repeat", info.may_repeat},
          {"rails", info.rails},
          {"covers", info.covers},
          {"settling_time_s", info.settling_time}};
}

void from_json(const Json& json, StreamInfo& info) {
  info = {.instrument = text_at(json, "name"),
          .driver = text_at(json, "driver"),
          .serial = text_at(json, "serial"),
          .delivery = json.at("delivery").get<Delivery>(),
          .rate = json.at("rate_hz").get<double>(),
          .channels = json.at("channels").get<std::vector<Channel>>(),
          .reading_interval = lookup(json, "reading_interval_s").get<std::optional<Duration>>(),
          .gain_error = number_at(json, "gain_error"),
          .simulated = json.at("simulated").get<bool>(),
          .self_reported = lookup(json, "self_reported") == true,
          .may_repeat = lookup(json, "may_repeat") == true,
          .covers = lookup(json, "covers").get<Covers>(),
          .settling_time = lookup(json, "settling_time_s").get<std::optional<Duration>>()};
  if (info.driver == "rapl") info.covers = Covers::kProcessor;  // Version 1.1 did not store that.
  if (const Json& rails = lookup(json, "rails"); rails.is_array()) rails.get_to(info.rails);
}

std::size_t channel_index(const StreamInfo& info, std::string_view name) {
  std::vector<std::string> names;
  for (const Channel& channel : info.channels) names.push_back(channel.name);
  auto found = std::ranges::find(names, name);
  if (found == names.end()) found = std::ranges::find(names, lower_case(name), lower_case);
  if (found != names.end()) return found - names.begin();
  throw InputError("{} has no channel '{}'; its channels are {}", info.instrument, excerpt(name),
                   printable(join(names)));
}

std::string channel_prefix(std::size_t place) { return place == 0 ? "" : fmt::format("{}.", place + 1); }

}  // namespace flipwatt
