#include "core/json.h"

#include <vector>

#include "core/controls.h"
#include "core/error.h"
#include "core/json_builder.h"
#include "core/strings.h"

namespace flipwatt {
namespace {

/// Takes the events of the library's parser.
class JsonBuilder {
 public:
  explicit JsonBuilder(const JsonChecks& checks) : checks_(checks) {}

  bool null() { return add(nullptr); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(std::int64_t value) { return add(value); }
  bool number_unsigned(std::uint64_t value) { return add(value); }
  bool number_float(double value, const std::string&) { return add(value); }
  bool string(std::string& value) { return add(std::move(value)); }
  static bool binary(Json::binary_t&) { return false; }
  bool start_object(std::size_t) { return open(Json::object()); }
  bool start_array(std::size_t) { return open(Json::array()); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool key(std::string& name) {
    // In a larger object, a key that is repeated stands twice, and look-ups find the first.
    constexpr std::size_t kMostKeysSearched = 256;
    auto& object = open_.back()->get_ref<Json::object_t&>();
    if (checks_.key) checks_.key(name, object);
    member_ = object.size() < kMostKeysSearched ? &object[name] : &object.emplace_back(std::move(name), nullptr).second;
    return true;
  }

  template <class Exception>
  [[noreturn]] static bool parse_error(std::size_t, const std::string&, const Exception& error) {
    throw error;
  }

  Json root;

 private:
  Json& place() { return open_.empty() ? root : open_.back()->is_array() ? open_.back()->emplace_back() : *member_; }

  bool add(Json value) {
    place() = std::move(value);
    return true;
  }

  bool open(Json empty) {
    open_.push_back(&(place() = std::move(empty)));
    checks_.depth(open_.size());
    return true;
  }

  bool close() {
    open_.pop_back();
    return true;
  }

  const JsonChecks& checks_;
  std::vector<Json*> open_;
  Json* member_ = nullptr;  ///< Of the last key.
};

}  // namespace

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
  std::string text = json.dump(indent, ' ', false, Json::error_handler_t::replace), escaped;
  // JSON is printed to terminals too, and the library escapes only the controls of ASCII.
  std::size_t copied = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto control = (text[at] & 0x80) != 0 ? wide_control_at(std::string_view(text).substr(at)) : std::nullopt;
    if (!control) continue;
    escaped.append(text, copied, at - copied).append(fmt::format("\\u{:04x}", control->code));
    copied = at + control->size;
  }
  return copied == 0 ? text : escaped.append(text, copied);
}

Json build_json(std::string_view text, const JsonChecks& checks) {
  JsonBuilder builder(checks);
  Json::sax_parse(text, &builder);
  return std::move(builder.root);
}

Json parse_json(std::string_view text, const std::string& origin) {
  // Copying and printing recurse, so depth is limited here, where it is cheap.
  const auto limit_depth = [&](std::size_t depth) {
    if (depth > 32) throw InputError("{} is damaged: its JSON is nested too deeply", origin);
  };
  try {
    return build_json(text, {.depth = limit_depth});
  } catch (const Json::exception& error) {
    throw InputError("{} is damaged: {}", origin, printable(error.what()));
  }
}

}  // namespace flipwatt
