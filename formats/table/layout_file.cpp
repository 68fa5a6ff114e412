#include "formats/table/layout_file.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/json.h"
#include "core/settings_file.h"
#include "core/strings.h"
#include "formats/table/time_columns.h"

namespace flipwatt::formats {
namespace {

constexpr int kLayoutVersion = 1;

/// The words for a setting's values. The first is the default.
template <class Value>
using Spellings = std::vector<std::pair<std::string, Value>>;

using LineStamp = text::Dialect::Stamp;
Spellings<char> separators() {
  return {{",", ','}, {";", ';'}, {"tab", '\t'}, {"blanks", ' '}, {"|", '|'}, {"\t", '\t'}, {" ", ' '}};
}
Spellings<char> decimal_marks() { return {{"point", '.'}, {"comma", ','}, {".", '.'}, {",", ','}}; }
Spellings<LineStamp> line_stamps() {
  return {
      {"none", LineStamp::kNone}, {"set_off", LineStamp::kSetOff}, {"with_comma_millis", LineStamp::kWithCommaMillis}};
}
Spellings<Stamps> stamp_words() { return {{"start", Stamps::kStart}, {"end", Stamps::kEnd}}; }
Spellings<Rows> row_words() {
  return {{"regular", Rows::kRegular}, {"on_change", Rows::kOnChange}, {"on-change", Rows::kOnChange}};
}
Spellings<ReadAs> read_as_words() {
  return {{"value", ReadAs::kValue},
          {"counter", ReadAs::kCounter},
          {"step_energy", ReadAs::kStepEnergy},
          {"markers", ReadAs::kMarkers}};
}
Spellings<std::optional<double>> epochs() {
  return {{"start", std::nullopt}, {"1970", 0.0}, {"spreadsheet", kSpreadsheetEpoch}};
}

Spellings<Role> roles() {
  Spellings<Role> all;
  for (int role = 0; role <= static_cast<int>(Role::kUnknown); ++role)
    all.emplace_back(name(static_cast<Role>(role)), static_cast<Role>(role));
  return all;
}

template <class Value>
std::string word_for(const Value& value, const Spellings<Value>& spellings) {
  return std::ranges::find(spellings, value, &std::pair<std::string, Value>::second)->first;
}

template <class Value>
Value choice_at(const Setting& parent, std::string_view key, const Spellings<Value>& spellings) {
  const auto setting = parent.find(key);
  if (!setting) return spellings[0].second;
  const std::string word = setting->text();
  std::vector<std::string> words;
  for (const auto& [spelling, value] : spellings) {
    if (word == spelling || equal_ignoring_case(trim(word), spelling)) return value;
    if (!trim(spelling).empty()) words.push_back(spelling);
  }
  setting->fail(fmt::format("'{}' is not known{}", excerpt(word), suggestion(word, words)));
}

// Writing. What is as its default is left out, but for the keys that users most often correct.

Json json_of_part(const TimePart& part) {
  const std::string unit = time_unit_name(part.factor);
  return {{"column", part.index + 1}, {"unit", unit.empty() ? Json(part.factor) : Json(unit)}};
}

Json json_of_time(const TimeColumns& time) {
  Json json = json_of_part(time.main);
  if (time.is_clock) json["unit"] = time.lacks_hours ? "mm:ss" : "clock";
  for (const TimePart& part : time.more) json["plus"].push_back(json_of_part(part));
  for (const std::size_t index : time.date) json["date_columns"].push_back(index + 1);
  if (time.epoch) json["since"] = word_for(time.epoch, epochs());
  if (time.wraps_daily) json["wraps_daily"] = true;
  return json;
}

std::string unit_spelling(const Column& column) {
  if (text::parse_unit(column.heading.unit)) return column.heading.unit;
  // Then each cell has its own, and the column has the base unit.
  for (const char* base : {"V", "A", "W", "J", "IO/s", "B/s"}) {
    if (column.has(text::parse_unit(base)->dimension)) return base;
  }
  return "none";
}

Json json_of_column(const Column& column) {
  Json json{{"column", column.index + 1}};
  if (!column.sensor.empty()) json["sensor"] = column.sensor;
  if (!column.heading.name.empty()) json["name"] = column.heading.name;
  json["role"] = name(column.role);
  if (column.unit && column.role != Role::kLogic) json["unit"] = unit_spelling(column);
  if (!column.unit && column.channel && column.role != Role::kLogic) json["unit"] = nullptr;
  if (column.unit_column) json["unit_column"] = *column.unit_column + 1;
  if (column.scale != 1) json["scale"] = column.scale;
  if (column.read_as != ReadAs::kValue) json["read_as"] = word_for(column.read_as, read_as_words());
  if (!column.text.empty()) json["text"] = column.text;
  if (column.own_time && column.channel) json["time"] = json_of_part(*column.own_time);
  return json;
}

Json json_of_layout(const TableLayout& layout) {
  Json json{{"format_version", kLayoutVersion},
            {"format", layout.format},
            {"separator", word_for(layout.dialect.separator, separators())},
            {"decimal", word_for(layout.dialect.decimal_mark, decimal_marks())}};
  const auto add_if = [&](bool is_wanted, const char* key, const Json& value) {
    if (is_wanted) json[key] = value;
  };
  add_if(layout.dialect.splits_numbers, "split_numbers", true);
  add_if(layout.dialect.names_values, "named_values", true);
  add_if(layout.dialect.stamp != LineStamp::kNone, "line_stamp", word_for(layout.dialect.stamp, line_stamps()));
  json["lines_above"] = layout.lines_above;
  add_if(!layout.header.empty(), "header", layout.header);
  if (layout.only_rows) json["only_rows"] = {{"column", layout.only_rows->index + 1}, {"text", layout.only_rows->text}};
  if (layout.time) json["time"] = json_of_time(*layout.time);
  if (layout.calendar) json["calendar"] = json_of_time(*layout.calendar);
  add_if(layout.rate.has_value(), "rate", layout.rate);
  add_if(layout.time_slack > 0, "time_slack_s", layout.time_slack);
  json["stamps"] = word_for(layout.stamps, stamp_words());
  add_if(layout.has_usual_first_step, "usual_first_step", true);
  json["rows"] = word_for(layout.rows, row_words());
  add_if(layout.is_newest_first, "newest_first", true);
  add_if(layout.has_sensors_in_blocks, "sensors_in_blocks", true);
  if (layout.segment_rows > 0) json["segments"] = {{"rows", layout.segment_rows}, {"starts_s", layout.segment_starts}};
  json["check_readings"] = layout.checks_readings;
  add_if(layout.no_reading.has_value(), "no_reading", layout.no_reading);
  add_if(layout.gain_error.has_value(), "gain_error", layout.gain_error);
  return json;
}

// Reading.

bool flag_at(const Setting& parent, std::string_view key, bool otherwise = false) {
  const auto setting = parent.find(key);
  return setting ? setting->boolean() : otherwise;
}

std::string words_at(const Setting& parent, std::string_view key) {
  const auto setting = parent.find(key);
  return setting ? setting->text() : "";
}

std::vector<Setting> items_at(const Setting& parent, std::string_view key) {
  const auto setting = parent.find(key);
  return setting ? setting->items() : std::vector<Setting>();
}

std::size_t count_up_to(const Setting& setting, std::size_t least, std::size_t most) {
  const std::uint64_t count = setting.count();
  if (count < least || count > most) setting.fail(fmt::format("{} is not from {} to {}", count, least, most));
  return count;
}

std::size_t column_index(const Setting& setting) { return count_up_to(setting, 1, text::kMaxColumns) - 1; }

double number_within(const Setting& setting, double value, double least, double most) {
  if (!(value >= least && value <= most))
    setting.fail(fmt::format("{:g} is not from {:g} to {:g}", value, least, most));
  return value;
}

TimePart time_part(const Setting& setting) {
  const Setting unit = setting.at("unit");
  const auto named = text::parse_unit(unit.text());
  const bool is_named_time = named && named->dimension == text::Dimension::kTime;
  if (!is_named_time && unit.text().find_first_of("0123456789") == std::string::npos)
    unit.fail(fmt::format("'{}' is not a unit of time; write s, ms, us, ns, min, h, days, clock, or a step such as 2us",
                          excerpt(unit.text())));
  return {column_index(setting.at("column")),
          is_named_time ? named->factor : number_within(unit, unit.number("s"), 1e-15, 1e8)};
}

TimeColumns time_columns(const Setting& setting) {
  setting.allow_only({"column", "unit", "plus", "date_columns", "since", "wraps_daily"});
  TimeColumns time{.wraps_daily = flag_at(setting, "wraps_daily"), .epoch = choice_at(setting, "since", epochs())};
  const std::string unit = lower_case(trim(setting.at("unit").text()));
  time.lacks_hours = unit == "mm:ss";
  time.is_clock = time.lacks_hours || unit == "clock";
  time.has_zone = time.epoch == 0.0;
  time.main = time.is_clock ? TimePart{column_index(setting.at("column"))} : time_part(setting);
  for (const Setting& part : items_at(setting, "plus")) {
    part.allow_only({"column", "unit"});
    time.more.push_back(time_part(part));
  }
  for (const Setting& index : items_at(setting, "date_columns")) time.date.push_back(column_index(index));
  if (time.date.size() == 2 || time.date.size() > 3)
    setting.fail("date_columns are one column, or three with the year, month and day");
  return time;
}

void read_role(const Setting& setting, Column& column) {
  if (const auto unit = setting.find("unit")) {
    column.heading.unit = trim(unit->text());
    column.unit = text::parse_unit(column.heading.unit);
    if (!column.unit)
      unit->fail(fmt::format("'{}' is not a known unit; write it like mV, A, mW, Wh or MB/s", excerpt(unit->text())));
  }
  const Role role = setting.find("role") ? choice_at(setting, "role", roles()) : Role::kUnknown;
  const std::string reason = "the layout says so";
  column.set_role(role, role == Role::kUnknown ? Basis::kUnknown : Basis::kStated, reason);
  if (role == Role::kUnknown && column.unit) column.set_role(role_of(column.unit->dimension), Basis::kStated, reason);
  if (column.role == Role::kTime) setting.fail("the time is not one of the columns; give it under 'time'");
  if (!column.unit && (role == Role::kEnergy || role == Role::kIoRate))
    setting.fail("this role needs a 'unit', such as Wh or MB/s");
  if (column.channel_unit() && role != Role::kLogic && role != Role::kUnknown && !column.unit)
    column.basis = Basis::kInferred;
  if (!column.unit || role == Role::kLogic || (!column.channel_unit() && column.role != Role::kIoRate)) return;
  const Role of_unit = role_of(column.unit->dimension);
  const Role plain =
      column.role == Role::kEnergy || column.role == Role::kIoRate ? column.role : role_of(*column.channel_unit());
  if (of_unit != plain)
    setting.fail(fmt::format("the role {} does not go with the unit {}; correct one, or remove the role",
                             name(column.role), excerpt(column.heading.unit)));
}

Column column_of(const Setting& setting, const TableLayout& layout) {
  setting.allow_only({"column", "sensor", "name", "role", "unit", "unit_column", "scale", "read_as", "text", "time"});
  Column column{.index = column_index(setting.at("column")),
                .heading = {.name = words_at(setting, "name")},
                .read_as = choice_at(setting, "read_as", read_as_words()),
                .sensor = words_at(setting, "sensor"),
                .text = words_at(setting, "text")};
  column.heading.text = column.index < layout.header.size() && column.sensor.empty() ? layout.header[column.index] : "";
  if (column.heading.text.empty()) column.heading.text = column.heading.name;
  read_role(setting, column);
  if (const auto index = setting.find("unit_column"); index && column.unit) column.unit_column = column_index(*index);
  if (const auto scale = setting.find("scale")) column.scale = number_within(*scale, scale->number(), -1e15, 1e15);
  if (const auto time = setting.find("time")) {
    time->allow_only({"column", "unit"});
    if (!layout.time) time->fail("the table needs a 'time' of its own too");
    column.own_time = time_part(*time);
  }
  const bool is_energy = column.read_as == ReadAs::kCounter || column.read_as == ReadAs::kStepEnergy;
  if (column.role == Role::kEnergy && !is_energy)
    setting.fail("energy needs 'read_as': \"counter\" or \"step_energy\"");
  if (column.role != Role::kEnergy && is_energy && (column.channel_unit() || column.role == Role::kIoRate))
    setting.fail("this 'read_as' is for energy; remove it");
  return column;
}

void read_columns(const Setting& file, TableLayout& layout) {
  const std::vector<Setting> settings = file.at("columns").items();
  if (settings.size() > 4 * text::kMaxColumns)
    file.at("columns").fail(fmt::format("there are more than {}, the limit", 4 * text::kMaxColumns));
  for (const Setting& setting : settings) layout.columns.push_back(column_of(setting, layout));
  const bool has_sensors = layout.sensor_column() != nullptr;
  for (std::size_t at = 0; at < settings.size(); ++at) {
    const Column& column = layout.columns[at];
    if (!column.channel_unit() && column.role != Role::kIoRate) continue;
    if (has_sensors == column.sensor.empty())
      settings[at].fail(has_sensors ? "say whose rows it is read from, with 'sensor'"
                                    : "'sensor' needs a column with the role sensor");
    const auto is_same = [&](const Column& other) {
      return other.index == column.index && other.sensor == column.sensor &&
             (other.channel_unit() || other.role == Role::kIoRate);
    };
    const bool is_time =
        (layout.time && layout.time->uses(column.index)) || (column.own_time && column.own_time->index == column.index);
    if (is_time || std::ranges::count_if(layout.columns, is_same) > 1)
      settings[at].fail(fmt::format("column {} is read twice; give it one role", column.index + 1));
  }
  for (std::size_t index = 0; layout.time && index < text::kMaxColumns; ++index) {
    if (!layout.time->uses(index)) continue;
    const std::string title = index < layout.header.size() ? layout.header[index] : "";
    const auto place = std::ranges::find_if(layout.columns, [&](const Column& column) { return column.index > index; });
    layout.columns.insert(place, {index, {title, title}, Role::kTime, Basis::kStated, "the layout says so"});
  }
  number_channels(layout.columns);
}

}  // namespace

std::string layout_text(const TableLayout& layout) {
  const auto one_line = [](const Json& value) {
    std::string line;
    const std::string indented = to_text(value, 0);
    for (const std::string_view piece : split(indented, '\n'))
      line.append(piece).append(piece.ends_with(',') ? " " : "");
    return line;
  };
  std::string text = "{\n";
  const Json json = json_of_layout(layout);
  for (const auto& item : json.items()) text += fmt::format("  \"{}\": {},\n", item.key(), one_line(item.value()));
  std::vector<std::string> columns;
  for (const Column& column : layout.columns) {
    if (column.role != Role::kTime) columns.push_back("    " + one_line(json_of_column(column)));
  }
  return text + "  \"columns\": [\n" + join(columns, ",\n") + "\n  ]\n}\n";
}

TableLayout load_layout(const Path& path) {
  const Setting file = Setting::load(path);
  file.format_version(kLayoutVersion);
  file.allow_only({"format_version",
                   "format",
                   "separator",
                   "decimal",
                   "split_numbers",
                   "named_values",
                   "line_stamp",
                   "lines_above",
                   "header",
                   "only_rows",
                   "time",
                   "calendar",
                   "rate",
                   "time_slack_s",
                   "stamps",
                   "usual_first_step",
                   "rows",
                   "newest_first",
                   "sensors_in_blocks",
                   "segments",
                   "check_readings",
                   "no_reading",
                   "gain_error",
                   "columns"});
  TableLayout layout{.dialect = {choice_at(file, "separator", separators()),
                                 choice_at(file, "decimal", decimal_marks()), flag_at(file, "split_numbers"),
                                 flag_at(file, "named_values"), choice_at(file, "line_stamp", line_stamps())},
                     .has_sensors_in_blocks = flag_at(file, "sensors_in_blocks"),
                     .stamps = choice_at(file, "stamps", stamp_words()),
                     .has_usual_first_step = flag_at(file, "usual_first_step"),
                     .rows = choice_at(file, "rows", row_words()),
                     .is_newest_first = flag_at(file, "newest_first"),
                     .checks_readings = flag_at(file, "check_readings", true)};
  if (const auto format = file.find("format")) layout.format = excerpt(trim(format->text()));
  for (const Setting& heading : items_at(file, "header")) layout.header.push_back(heading.text());
  const auto above = file.find("lines_above");
  layout.lines_above = above ? count_up_to(*above, 0, text::kMaxPreambleLines) : !layout.header.empty();
  if (const auto only = file.find("only_rows")) {
    only->allow_only({"column", "text"});
    layout.only_rows = {column_index(only->at("column")), only->at("text").text()};
  }
  if (const auto time = file.find("time")) layout.time = time_columns(*time);
  if (const auto calendar = file.find("calendar"); calendar && layout.time) layout.calendar = time_columns(*calendar);
  if (const auto rate = file.find("rate")) layout.rate = number_within(*rate, rate->rate(), 1e-6, 1e13);
  if (const auto slack = file.find("time_slack_s"))
    layout.time_slack = number_within(*slack, slack->number("s"), 0, 3600);
  if (const auto segments = file.find("segments")) {
    segments->allow_only({"rows", "starts_s"});
    layout.segment_rows = segments->at("rows").count();
    for (const Setting& start : items_at(*segments, "starts_s"))
      layout.segment_starts.push_back(number_within(start, start.number("s"), 0, 1e9));
  }
  if (const auto number = file.find("no_reading"))
    layout.no_reading = number_within(*number, number->number(), -1e38, 1e38);
  if (const auto error = file.find("gain_error")) layout.gain_error = number_within(*error, error->share(), 0, 1);
  read_columns(file, layout);
  return layout;
}

}  // namespace flipwatt::formats
