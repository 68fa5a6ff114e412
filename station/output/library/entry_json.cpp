#include "station/output/library/entry_json.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "station/result/json.h"

namespace flipwatt::station {
namespace {

/// A whole number stays exact, since it may be a size or a parameter.
Json with_digits(double value, int digits) {
  constexpr double kLargestWhole = 1e15;
  if (std::abs(value) < kSmallestEntryFigure) return 0;
  if (std::abs(value) < kLargestWhole && value == std::round(value)) return static_cast<std::int64_t>(value);
  // Only the powers of ten from 1 up are exact as doubles, and a quotient of exact ones prints with few digits.
  const double places = digits - 1 - std::floor(std::log10(std::abs(value)));
  const double scale = std::pow(10.0, std::abs(places));
  const double rounded = places > 0 ? std::round(value * scale) / scale : std::round(value / scale) * scale;
  if (std::abs(rounded) < kLargestWhole && rounded == std::round(rounded)) return static_cast<std::int64_t>(rounded);
  return rounded;
}

bool says_nothing(std::string_view key, const Json& value) {
  if (key == "run") return true;          // the number of a run in a folder that the reader does not have
  if (key == "uncertainty") return true;  // a budget serves only results of the same bench
  if (key == "io_count" || key == "wake_ups") return value == 0;
  return value.is_string() ? value.get_ref<const std::string&>().empty() : value.empty();
}

void condense(Json& json, int digits) {
  constexpr int kIntervalDigits = 3;
  if (json.is_number_float()) json = with_digits(json.get<double>(), digits);
  if (json.is_array()) {
    for (Json& item : json) condense(item, digits);
  }
  if (!json.is_object()) return;
  Json kept = Json::object();
  kept.get_ref<Json::object_t&>().reserve(json.size());  // growing would copy every member whole
  for (auto& [key, value] : json.get_ref<Json::object_t&>()) {
    condense(value, key.find("u95") != std::string::npos || key == "first_ios" ? kIntervalDigits : digits);
    if (!says_nothing(key, value)) kept[key] = std::move(value);
  }
  json = std::move(kept);
}

void print_entry_part(std::string& text, const Json& json, std::size_t depth) {
  if (!json.is_structured()) {
    text += json.is_number_float() ? fmt::format("{}", json.get<double>()) : to_text(json, -1);
    return;
  }
  const bool is_one_line =
      json.is_array() ? std::ranges::all_of(json, [](const Json& item) { return item.is_number() || item.is_null(); })
                      : json.contains("value");
  const auto new_line = [&](std::size_t level) { return is_one_line ? "" : '\n' + std::string(2 * level, ' '); };
  text += json.is_array() ? '[' : '{';
  for (auto item = json.begin(); item != json.end(); ++item) {
    if (item != json.begin()) text += is_one_line ? ", " : ",";
    text += new_line(depth + 1);
    if (json.is_object()) text += fmt::format("\"{}\": ", item.key());
    print_entry_part(text, *item, depth + 1);
  }
  text += new_line(depth) + (json.is_array() ? ']' : '}');
}

}  // namespace

void transfer(Field field, FirstIos& first) { field("cell", first.cell)("response_time_s", first.response_time); }

void transfer(Field field, Entry& entry) {
  field.derived("format_version", unsigned{kEntryVersion});
  field("label", entry.label)("state", entry.state)("source", entry.source)("on_file", entry.on_file);
  field("datasheet", entry.sheet)("characteristics", entry.characteristics);
  field("curves", entry.curves)("first_ios", entry.first_ios);
}

Json entry_json(const Entry& entry) {
  constexpr int kDigits = 5;  // finer than any interval that a station reaches
  Json json = json_of(entry);
  condense(json, kDigits);
  return json;
}

std::string entry_text(const Entry& entry) {
  std::string text;
  print_entry_part(text, entry_json(entry), 0);
  return text + '\n';
}

}  // namespace flipwatt::station
