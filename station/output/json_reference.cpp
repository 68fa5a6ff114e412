#include "station/output/json_reference.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <deque>
#include <map>

#include "core/strings.h"
#include "station/findings/comparison.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

/// How a language writes types. Each pattern has a {0} for the inner type.
struct TypeSyntax {
  const char *named, *list, *map, *choice, *either, *anything;
};

constexpr TypeSyntax kTypeScript{"{0}", "Array<{0}>", "Record<string, {0}>", "'{0}'", " | ", "Details"};
constexpr TypeSyntax kMarkdown{"[{0}](#{1})", "list of {0}", "{0} by key", "`{0}`", " or ", "object"};

struct NamedShape {
  std::string name;
  const Json* keys;
};

/// The kinds of object in the documents, each once, in the order in which they are first met.
class ObjectKinds {
 public:
  explicit ObjectKinds(const TypeSyntax& syntax) : syntax_(syntax) {
    for (const Json& root : roots_) name_of(root, "");
  }

  /// It grows while `type_of` meets further kinds.
  const std::deque<NamedShape>& list() const { return kinds_; }

  /// `place` names an object that has no struct of its own.
  std::string type_of(const Json& shape, const std::string& place) {
    return plain_type_of(shape, place) + (shape.contains("nullable") ? syntax_.either + std::string("null") : "");
  }

 private:
  std::string plain_type_of(const Json& shape, const std::string& place) {
    const auto wrap = [](const char* pattern, const std::string& inner) {
      return fmt::format(fmt::runtime(pattern), inner, lower_case(inner));
    };
    if (shape.contains("choices")) {
      std::vector<std::string> choices;
      for (const Json& choice : shape.at("choices")) choices.push_back(wrap(syntax_.choice, choice.get<std::string>()));
      return join(choices, syntax_.either);
    }
    if (shape.contains("type")) return shape.at("type").get<std::string>();
    if (shape.contains("items")) return wrap(syntax_.list, type_of(shape.at("items"), place));
    if (!shape.contains("keys")) return syntax_.anything;
    const Json& keys = shape.at("keys");
    if (const auto any = keys.find(Field::kAnyKey); any != keys.end()) return wrap(syntax_.map, type_of(*any, place));
    return wrap(syntax_.named, name_of(shape, place));
  }

  std::string name_of(const Json& shape, const std::string& place) {
    static const std::map<std::string, std::string> kShorter{
        {"Estimate", "Quantity"}, {"RunResult", "Run"},      {"Window", "Span"},
        {"RailEnergy", "Rail"},   {"MeterFigures", "Meter"}, {"RecordingFigures", "Recording"}};
    std::string name = shape.value("name", place);
    if (kShorter.contains(name)) name = kShorter.at(name);
    for (;; name = place) {
      const auto known = std::ranges::find(kinds_, name, &NamedShape::name);
      if (known == kinds_.end()) return kinds_.emplace_back(NamedShape{name, &shape.at("keys")}).name;
      // Two namespaces may each have a struct of one name. The second is then called after its place.
      if (name == place || has_same_keys(*known->keys, shape.at("keys"))) return name;
    }
  }

  static bool has_same_keys(const Json& one, const Json& other) {
    return one.size() == other.size() &&
           std::ranges::all_of(one.get_ref<const Json::object_t&>(),
                               [&](const auto& key) { return other.contains(key.first); });
  }

  const TypeSyntax& syntax_;
  const Json roots_[2] = {shape_of<Result>(), shape_of<Comparison>()};
  std::deque<NamedShape> kinds_;
};

/// "IoClass" and "response_time_s" give "IoClassResponseTimeS".
std::string place_name(std::string owner, const std::string& key) {
  for (const std::string_view word : split(key, '_')) {
    if (word.empty()) continue;
    owner += static_cast<char>(std::toupper(word.front()));
    owner += word.substr(1);
  }
  return owner;
}

}  // namespace

std::string json_reference() {
  std::string page = R"(# JSON keys

`flipwatt manual json` generates this page. [JSON](../json.md) gives the conventions. `demo`, `run`, `measure`, `analyze`
and `show` print a [Result](#result), and `compare` prints a [Comparison](#comparison). A key with a `?` may be left out.
)";
  ObjectKinds kinds(kMarkdown);
  for (std::size_t index = 0; index < kinds.list().size(); ++index) {
    const NamedShape kind = kinds.list()[index];
    page += fmt::format("\n## {}\n\n| Key | Type | Holds |\n| --- | --- | --- |\n", kind.name);
    for (const auto& [key, shape] : kind.keys->get_ref<const Json::object_t&>()) {
      page += fmt::format("| `{}`{} | {} | {} |\n", key, shape.contains("optional") ? "?" : "",
                          kinds.type_of(shape, place_name(kind.name, key)), text_at(shape, "meaning"));
    }
  }
  return page;
}

std::string web_types() {
  std::string text =
      R"(// The JSON that the pages read. `flipwatt manual types` generates this file from the `transfer` functions.

/** A part of a document that is shown key by key. */
export type Details = Record<string, any>;
)";
  ObjectKinds kinds(kTypeScript);
  for (std::size_t index = 0; index < kinds.list().size(); ++index) {
    const NamedShape kind = kinds.list()[index];
    // A page looks a parameter up by the key in `varies`.
    text += fmt::format("\nexport interface {} {}{{\n", kind.name, kind.name == "Parameters" ? "extends Details " : "");
    for (const auto& [key, shape] : kind.keys->get_ref<const Json::object_t&>()) {
      text += fmt::format("  {}{}: {};\n", key, shape.contains("optional") ? "?" : "",
                          kinds.type_of(shape, place_name(kind.name, key)));
    }
    text += "}\n";
  }
  return text;
}

}  // namespace flipwatt::station
