#include "core/json.h"

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt {

void to_json(Json& json, const Warning& warning) { json = {{"code", warning.code}, {"message", warning.message}}; }

void from_json(const Json& json, Warning& warning) {
  warning.code = text_at(json, "code");
  warning.message = text_at(json, "message");
}

void to_json(Json& json, const Channel& channel) {
  json = {{"name", channel.name}, {"unit", symbol(channel.unit)}, {"range", nullptr}, {"step", channel.step}};
  if (channel.range) json["range"] = {{"low", channel.range->low}, {"high", channel.range->high}};
}

void from_json(const Json& json, Channel& channel) {
  channel = {.name = text_at(json, "name"), .step = number_at(json, "step")};
  for (const Unit unit : {Unit::kAmpere, Unit::kWatt, Unit::kLogic}) {
    if (symbol(unit) == text_at(json, "unit")) channel.unit = unit;
  }
  const auto low = number_at(json, "range/low");
  const auto high = number_at(json, "range/high");
  if (low && high) channel.range = Range{*low, *high};
}

const Json& lookup(const Json& json, std::string_view path) {
  static const Json null;
  const Json* value = &json;
  for (const std::string_view key : split(path, '/')) {
    const auto found = value->find(std::string(key));
    if (found == value->end()) return null;
    value = &*found;
  }
  return *value;
}

std::optional<double> number_at(const Json& json, std::string_view path) {
  const Json& value = lookup(json, path);
  if (!value.is_number() || !std::isfinite(value.get<double>())) return {};
  return value.get<double>();
}

std::optional<Estimate<double>> estimate_at(const Json& json, std::string_view path) {
  const Json& quantity = lookup(json, path);
  const auto value = number_at(quantity, "value");
  if (!value) return {};
  return Estimate<double>{*value, number_at(quantity, "u95").value_or(NAN)};
}

std::string text_at(const Json& json, std::string_view path) {
  const Json& value = lookup(json, path);
  return value.is_string() ? value.get<std::string>() : "";
}

std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json parse_json(std::string_view text, const std::string& origin) {
  // Copying and printing recurse, so depth is limited here, where it is cheap.
  const auto limit_depth = [&](int depth, Json::parse_event_t, Json&) {
    if (depth > 32) throw InputError("{} is damaged: its JSON is nested too deeply", origin);
    return true;
  };
  try {
    return Json::parse(text, limit_depth);
  } catch (const Json::exception& error) {
    throw InputError("{} is damaged: {}", origin, printable(error.what()));
  }
}

}  // namespace flipwatt
