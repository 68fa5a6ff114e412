// Entries come from strangers. Each value is checked against the shape that `transfer` describes, and then against the
// rest.
#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "station/output/library/entry_json.h"
#include "station/result/json.h"

namespace flipwatt::station {
namespace {

constexpr std::size_t kLongestName = 200, kLongestSentences = 2000;  // bytes
constexpr std::size_t kMostItems = 2000;

class ShapeCheck {
 public:
  explicit ShapeCheck(const Setting& file) : file_(file) {}

  /// The same value with its keys in lower case and its text printable.
  Json checked(const Json& value, const Json& shape) {
    if (value.is_null()) return value;
    if (is_below({"uncertainty"})) refuse("an entry holds no budgets; remove this key");
    if (shape.contains("keys")) return checked_object(value, shape["keys"]);
    if (shape.contains("items")) return checked_list(value, shape["items"]);
    const auto& type = shape.at("type").get_ref<const std::string&>();
    if (type == "string") return checked_text(value, shape);
    if (type == "number") return checked_number(value, shape);
    if (type == "boolean" && !value.is_boolean()) refuse_as("true or false", value);
    return value;
  }

 private:
  struct Step {
    std::string_view key;  ///< Empty for an item of a list.
    std::size_t index = 0;
  };

  [[noreturn]] void refuse(const std::string& problem) const {
    std::string place;
    for (const Step& step : path_) {
      place +=
          step.key.empty() ? fmt::format("[{}]", step.index) : fmt::format("{}{}", place.empty() ? "" : ".", step.key);
    }
    file_.fail(place.empty() ? problem : place + ": " + problem);
  }

  [[noreturn]] void refuse_as(std::string_view expected, const Json& value) const {
    refuse(fmt::format("expected {}, found {}", expected, excerpt(to_text(value, -1))));
  }

  bool is_below(std::initializer_list<std::string_view> starts) const {
    return std::ranges::any_of(path_, [&](const Step& step) {
      return std::ranges::any_of(starts, [&](std::string_view start) { return step.key.starts_with(start); });
    });
  }

  Json checked_object(const Json& value, const Json& keys) {
    const bool is_quantity = keys.contains("u95");
    if (is_quantity && value.is_number()) return checked_object({{"value", value}}, keys);
    if (!value.is_object())
      refuse_as(is_quantity ? "a number, or a value with its u95" : "an object, in braces", value);
    Json object = Json::object();
    object.get_ref<Json::object_t&>().reserve(value.size());  // growing would copy every member whole
    for (const auto& [given, member] : value.get_ref<const Json::object_t&>()) {
      const auto known = keys.find(lower_case(trim(given)));
      if (known == keys.end()) {
        std::vector<std::string> names;
        for (const auto& item : keys.items()) names.push_back(item.key());
        refuse(fmt::format("unknown key '{}'{}", excerpt(given), suggestion(given, names)));
      }
      path_.push_back({known.key()});
      object[known.key()] = checked(member, *known);
      path_.pop_back();
    }
    if (is_quantity && !lookup(object, "value").is_number()) refuse("'value' is missing; add it");
    return object;
  }

  Json checked_list(const Json& value, const Json& item_shape) {
    if (!value.is_array()) refuse_as("a list, in square brackets", value);
    if (value.size() > kMostItems) refuse(fmt::format("a list may have {} items at most", kMostItems));
    const bool is_column = text_at(item_shape, "type") == "number";
    Json::array_t list;
    list.reserve(value.size());
    path_.emplace_back();
    for (const Json& item : value) {
      path_.back().index = list.size();
      if (item.is_null() && !is_column) refuse("this item is null; remove it");
      list.push_back(is_column && !item.is_null() ? checked_number(item, item_shape) : checked(item, item_shape));
    }
    path_.pop_back();
    return list;
  }

  Json checked_text(const Json& value, const Json& shape) const {
    if (!value.is_string()) refuse_as("text in quotes", value);
    const std::string text = printable(trim(value.get_ref<const std::string&>()));
    const std::size_t most = is_below({"source", "notes", "summary", "reason"}) ? kLongestSentences : kLongestName;
    if (text.size() > most) refuse(fmt::format("this text has {} bytes; shorten it to {}", text.size(), most));
    if (!shape.contains("choices")) return text;
    const auto choices = shape["choices"].get<std::vector<std::string>>();
    if (std::ranges::find(choices, lower_case(text)) == choices.end()) {
      refuse(fmt::format("'{}' is not known{}", excerpt(text), suggestion(text, choices)));
    }
    return lower_case(text);
  }

  Json checked_number(const Json& value, const Json& shape) const {
    if (value.is_string()) {  // some converters put every number in quotes
      const Json unquoted = Json::parse(value.get<std::string>().substr(0, kLongestName), nullptr, false);
      if (unquoted.is_number()) return checked_number(unquoted, shape);
    }
    if (!value.is_number()) refuse_as("a plain number in SI base units, such as 0.0003 for 0.3 ms", value);
    const auto number = value.get<double>();
    const auto& type = shape.at("name").get_ref<const std::string&>();
    if (std::abs(number) > (type == "unsigned int" ? 1e9 : kLargestEntryFigure) ||
        (number != 0 && std::abs(number) < kSmallestEntryFigure)) {
      refuse(fmt::format("{} is out of range; check its exponent", number));
    }
    if (type.starts_with("unsigned") && (number < 0 || number != std::round(number)))
      refuse_as("a whole number", value);
    // Noise can take a difference, or the power of a sleeping drive, below zero. An increment can be -1.
    if (number < 0 && (path_.back().key == "u95" || !is_below({"idle", "measured", "net_", "full_net_", "at"}))) {
      refuse(fmt::format("this figure cannot be negative, as {} is", number));
    }
    return value;
  }

  const Setting& file_;
  std::vector<Step> path_;
};

const Json& entry_shape() {
  static const Json shape = [] {
    Json described;
    Entry any;
    transfer(Field::describing(described), any);
    return described;
  }();
  return shape;
}

void check_sheet(const Entry& entry, const Setting& file) {
  const Datasheet& sheet = entry.sheet;
  const Setting place = file.at("datasheet");
  if (sheet.procedure.name.empty()) place.fail("'procedure' is missing; name what was run, such as \"uflip\"");
  std::set<std::pair<std::string, std::optional<unsigned>>> seen;
  for (const SheetCell& cell : sheet.cells) {
    const auto refuse = [&](const std::string& problem) { place.at("cells").items().at(seen.size()).fail(problem); };
    if (cell.name.empty()) refuse("'name' is missing; add it");
    if (cell.read_share > 1) refuse("'read_share' is a share, from 0 to 1");
    if (!seen.emplace(cell.name, cell.power_state).second) refuse("an earlier cell has this name and power state");
  }
  for (std::size_t index = 0; index < sheet.idle.levels.size(); ++index) {
    const IdleLevelFigures& level = sheet.idle.levels[index];
    const bool is_in_order = index == 0 || level.from.value >= sheet.idle.levels[index - 1].from.value;
    if (std::isnan(level.power.value.value) || std::isnan(level.from.value.count()) || !is_in_order) {
      place.at("idle").at("levels").items().at(index).fail("it needs 'power_w', and a 'from_s' after the last level's");
    }
  }
  const std::vector<std::string> bases{"rails", "usb_port", "machine", "processor", "self_reported"};
  const std::optional<std::string>& basis = sheet.method.basis;
  if (basis && std::ranges::find(bases, *basis) == bases.end()) {
    place.at("method").at("basis").fail(fmt::format("'{}' is not known{}", excerpt(*basis), suggestion(*basis, bases)));
  }
  const bool has_power = sheet.idle.awake_power || sheet.idle.asleep_power || !sheet.idle.levels.empty() ||
                         std::ranges::any_of(sheet.cells, [](const SheetCell& cell) {
                           return cell.power || cell.full_energy_per_io || cell.ios_per_j || cell.bytes_per_j;
                         });
  if (has_power && !basis && entry.source.empty()) {
    place.fail(fmt::format("it gives power, so 'method.basis' must say what was measured: {}", join(bases)));
  }
}

void check_curves(const Entry& entry, const Setting& file) {
  for (std::size_t index = 0; index < entry.curves.size(); ++index) {
    const SweepCurve& curve = entry.curves[index];
    const auto refuse = [&](const std::string& problem) { file.at("curves").items().at(index).fail(problem); };
    if (curve.varies.empty() || curve.pattern.empty() || curve.at.empty())
      refuse("it needs 'varies', 'pattern' and 'at'");
    const bool rises = std::ranges::adjacent_find(curve.at, std::greater_equal()) == curve.at.end();
    if (!rises || std::ranges::any_of(curve.at, [](double at) { return std::isnan(at); })) {
      refuse("the values of 'at' must rise, and none may be null");
    }
    for (const auto column : kSweepColumns) {
      const std::size_t size = (curve.*column).size();
      if (size > 0 && size != curve.at.size()) {
        refuse(fmt::format("a column has {} values, and 'at' has {}; fill gaps with null", size, curve.at.size()));
      }
    }
  }
  for (std::size_t index = 0; index < entry.first_ios.size(); ++index) {
    const FirstIos& first = entry.first_ios[index];
    if (first.cell.empty() || first.response_time.empty()) {
      file.at("first_ios").items().at(index).fail("it needs 'cell' and 'response_time_s'");
    }
  }
}

}  // namespace

Entry read_entry(const Setting& file) {
  if (!file.json().is_object() || !file.find("format_version") || file.find("runs")) {
    file.fail("this is not an entry; make one with 'flipwatt export DIR --entry FILE'");
  }
  file.format_version(kEntryVersion);
  auto entry = read_json<Entry>(ShapeCheck(file).checked(file.json(), entry_shape()), "the entry");
  if (entry.label.empty()) file.fail("'label' is missing or empty; name the drive");
  check_sheet(entry, file);
  check_curves(entry, file);
  return entry;
}

}  // namespace flipwatt::station
