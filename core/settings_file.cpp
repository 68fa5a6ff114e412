#include "core/settings_file.h"

#include <algorithm>

#include "core/encoding.h"
#include "core/error.h"
#include "core/json_builder.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt {
namespace {

constexpr std::size_t kMaxFileSize = 1 << 20;
constexpr std::size_t kMaxDepth = 24;
/// Each key is held against those before it.
constexpr std::size_t kMostKeys = 1000;

/// Where the comment or Markdown fence that starts `rest` ends, or 0 when none does.
std::size_t comment_length(std::string_view rest) {
  if (rest.starts_with("//") || rest.starts_with('#') || rest.starts_with("```"))
    return std::min(rest.find('\n'), rest.size());
  const std::size_t end = rest.starts_with("/*") ? rest.find("*/", 2) : 0;
  if (end == std::string_view::npos) return rest.size();
  return end == 0 ? 0 : end + 2;
}

/// Blanks out comments, trailing commas and invisible characters, so that every line keeps its number.
std::string strict_json(std::string text) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\r') text[at] = text[at + 1] == '\n' ? ' ' : '\n';
  }
  std::size_t last_comma = std::string::npos;
  for (std::size_t at = 0; at < text.size();) {
    const std::string_view rest = std::string_view(text).substr(at);
    std::size_t blank = comment_length(rest);
    if (rest[0] == '\0' || rest[0] == '\x1A') blank = 1;
    if (rest.starts_with("\u00A0")) blank = 2;
    if (rest.starts_with("\uFEFF")) blank = 3;
    if (blank > 0) {
      for (; blank > 0; --blank, ++at) text[at] = text[at] == '\n' ? '\n' : ' ';
      continue;
    }
    const char letter = text[at++];
    if (letter == ' ' || letter == '\t' || letter == '\n') continue;
    if ((letter == '}' || letter == ']') && last_comma != std::string::npos) text[last_comma] = ' ';
    last_comma = letter == ',' ? at - 1 : std::string::npos;
    if (letter != '"') continue;
    while (at < text.size() && text[at] != '"') at += text[at] == '\\' ? 2 : 1;
    ++at;
  }
  return text;
}

[[noreturn]] void refuse_syntax(std::string_view text, const Json::parse_error& error, const std::string& origin) {
  const std::string_view before = text.substr(0, error.byte - 1);
  const std::string_view rest = text.substr(before.rfind('\n') + 1);
  const std::string_view line = trim(rest.substr(0, rest.find('\n')));
  std::string_view cause = error.what();
  if (const auto dash = cause.find(" - "); dash != std::string_view::npos) cause.remove_prefix(dash + 3);
  throw InputError(
      "{}, line {}: not valid JSON at '{}' ({}); put keys and text in straight double quotes, a comma between items, "
      "and a point in numbers",
      origin, std::ranges::count(before, '\n') + 1, excerpt(line), excerpt(cause.substr(0, cause.find("; last read"))));
}

Json parse_strictly(const std::string& text, const std::string& origin) {
  const auto check_depth = [&](std::size_t depth) {
    if (depth > kMaxDepth) throw InputError("{}: nested more than {} deep; check its brackets", origin, kMaxDepth);
  };
  const auto check_key = [&](const std::string& key, const Json::object_t& object) {
    if (std::ranges::any_of(object, [&](const auto& item) { return equal_ignoring_case(trim(item.first), trim(key)); }))
      throw InputError("{}: the key '{}' stands twice in one object; remove one", origin, excerpt(key));
    if (object.size() == kMostKeys) throw InputError("{}: an object has more than {} keys", origin, kMostKeys);
  };
  try {
    return build_json(text, {check_depth, check_key});
  } catch (const Json::parse_error& error) {
    refuse_syntax(text, error, origin);
  } catch (const Json::exception&) {
    throw InputError("{}: a number is too large; check its exponent", origin);
  }
}

/// Runs one of the parsers of core/values.h, adding the place to its error.
template <class Parse>
auto parsed(const Setting& setting, Parse parse) {
  if (!setting.json().is_string() && !setting.json().is_number()) {
    setting.fail(fmt::format("expected a number, found {}", excerpt(to_text(setting.json(), -1))));
  }
  try {
    return parse(setting.text());
  } catch (const InputError& error) {
    setting.fail(error.what());
  }
}

}  // namespace

Setting::Setting(std::shared_ptr<const Json> value, std::string origin, std::string place)
    : value_(std::move(value)), origin_(std::move(origin)), place_(std::move(place)) {}

Setting Setting::load(const Path& path) { return parse(read_file(path, kMaxFileSize), path.string()); }

Setting Setting::parse(std::string_view text, const std::string& origin) {
  const std::string json = strict_json(text::decode(text));
  if (trim(json).empty()) throw InputError("{} is empty; it should hold a JSON object, in braces", origin);
  return {std::make_shared<const Json>(parse_strictly(json, origin)), origin, ""};
}

Setting Setting::of(const Json& json, const std::string& origin) {
  return {std::make_shared<const Json>(json), origin, ""};
}

void Setting::allow_only(const std::vector<std::string>& keys) const {
  if (!value_->is_object()) fail("expected an object, in braces, with keys such as " + join(keys));
  for (const auto& item : value_->items()) {
    const auto matches = [&](const std::string& key) { return equal_ignoring_case(key, trim(item.key())); };
    if (std::ranges::none_of(keys, matches)) {
      fail(fmt::format("unknown key '{}'{}", excerpt(item.key()), suggestion(item.key(), keys)));
    }
  }
}

int Setting::format_version(int newest) const {
  const auto setting = find("format_version");
  if (!setting) return 1;
  const std::int64_t version = setting->integer();
  if (version < 1) setting->fail("versions start at 1");
  if (version > newest) {
    setting->fail(fmt::format("version {} is newer than this flipwatt reads ({}); update flipwatt", version, newest));
  }
  return static_cast<int>(version);
}

std::optional<Setting> Setting::find(std::string_view key) const {
  if (!value_->is_object()) fail(fmt::format("expected an object, in braces, found {}", excerpt(to_text(*value_, -1))));
  for (const auto& item : value_->items()) {
    if (!equal_ignoring_case(trim(item.key()), key) || item.value().is_null()) continue;
    return Setting({value_, &item.value()}, origin_, fmt::format("{}{}{}", place_, place_.empty() ? "" : ".", key));
  }
  return {};
}

Setting Setting::at(std::string_view key) const {
  if (auto setting = find(key)) return *std::move(setting);
  fail(fmt::format("'{}' is missing; add it", key));
}

std::vector<Setting> Setting::items() const {
  if (!value_->is_array()) return {*this};
  std::vector<Setting> settings;
  for (const Json& item : *value_) {
    settings.push_back(Setting({value_, &item}, origin_, fmt::format("{}[{}]", place_, settings.size())));
  }
  return settings;
}

std::string Setting::text() const {
  if (value_->is_string()) return value_->get<std::string>();
  if (!value_->is_number()) fail(fmt::format("expected text in quotes, found {}", excerpt(to_text(*value_, -1))));
  return value_->dump();
}

bool Setting::boolean() const {
  if (value_->is_boolean()) return value_->get<bool>();
  const std::string word = value_->is_string() ? lower_case(trim(text())) : "";
  if (word != "true" && word != "false") fail("expected true or false, found " + excerpt(to_text(*value_, -1)));
  return word == "true";
}

double Setting::number(std::string_view unit) const {
  return parsed(*this, [&](std::string_view text) { return parse_si(text, unit); });
}

double Setting::share() const { return parsed(*this, parse_share); }
double Setting::rate() const { return parsed(*this, parse_rate); }
std::uint64_t Setting::size() const { return parsed(*this, parse_size); }
std::uint64_t Setting::count() const { return parsed(*this, parse_count); }
std::int64_t Setting::integer() const { return parsed(*this, parse_integer); }

Duration Setting::duration() const {
  return parsed(*this, [&](const std::string& text) {
    const bool key_gives_unit = place_.ends_with("_s") && !text.empty() && text.back() >= '0' && text.back() <= '9';
    return parse_duration(value_->is_number() || key_gives_unit ? text + "s" : text);
  });
}

const Json& Setting::json() const { return *value_; }

void Setting::fail(const std::string& problem) const {
  throw InputError("{}: {}{}{}", origin_, place_, place_.empty() ? "" : ": ", problem);
}

}  // namespace flipwatt
