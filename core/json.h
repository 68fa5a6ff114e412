// JSON for the core types. An unknown value is null, and times are seconds.
#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>

#include "core/channel.h"
#include "core/json_fwd.h"
#include "core/units.h"
#include "core/warning.h"

namespace nlohmann {

template <class T>
struct adl_serializer<std::optional<T>> {
  static void to_json(flipwatt::Json& json, const std::optional<T>& value) {
    json = value ? flipwatt::Json(*value) : flipwatt::Json();
  }
  static std::optional<T> from_json(const flipwatt::Json& json) {
    return json.is_null() ? std::nullopt : std::optional<T>(json.get<T>());
  }
};

template <class Count, class Period>
struct adl_serializer<std::chrono::duration<Count, Period>> {
  using Time = std::chrono::duration<Count, Period>;
  static void to_json(flipwatt::Json& json, Time time) { json = flipwatt::to_seconds(time); }
  static Time from_json(const flipwatt::Json& json) { return flipwatt::from_seconds(json.get<double>()); }
};

}  // namespace nlohmann

namespace flipwatt {

template <class Tag>
void to_json(Json& json, Quantity<Tag> quantity) {
  json = quantity.value;
}
template <class Tag>
void from_json(const Json& json, Quantity<Tag>& quantity) {
  quantity.value = json.get<double>();
}

template <class T>
void to_json(Json& json, const Estimate<T>& estimate) {
  json = {{"value", estimate.value}, {"u95", estimate.u95}};
}
template <class T>
void from_json(const Json& json, Estimate<T>& estimate) {
  estimate = {json.at("value").get<T>(), json.at("u95").get<T>()};
}

void to_json(Json& json, const Warning& warning);
void from_json(const Json& json, Warning& warning);
void to_json(Json& json, const Channel& channel);
void from_json(const Json& json, Channel& channel);

/// The value at a path such as "sync/start_s", or null where any part of the path is missing.
const Json& lookup(const Json& json, std::string_view path);
std::optional<double> number_at(const Json& json, std::string_view path);
std::optional<Estimate<double>> estimate_at(const Json& json, std::string_view path);
std::string text_at(const Json& json, std::string_view path);  ///< Empty where there is no string.

/// Bytes that are not UTF-8, as in a file name, become U+FFFD. An `indent` of -1 gives one line.
std::string to_text(const Json& json, int indent = 2);
/// For text that flipwatt wrote; users' files go through core/settings_file.h. Throws InputError naming `origin`.
Json parse_json(std::string_view text, const std::string& origin);

}  // namespace flipwatt
