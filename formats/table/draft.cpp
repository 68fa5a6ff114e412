#include "formats/table/draft.h"

#include <algorithm>

#include "core/strings.h"
#include "formats/recordings/column_names.h"

namespace flipwatt::formats {
namespace {

/// A mains meter marks its phases A, B and C where a unit would stand: "Energy Wh (A)", or "Power (A)" beside
/// "Power (B)".
void take_letters_as_phases(std::vector<text::Heading>& headings) {
  const auto without_letter = [](const text::Heading& heading, char letter) -> std::string {
    const std::vector<std::string> words = text::words_of(heading.text);
    if (words.size() < 2 || words.back() != std::string(1, letter)) return "";
    const std::size_t at = lower_case(heading.text).rfind(letter);
    return heading.text.substr(0, heading.text.find_last_not_of(" _-.([/", at - 1) + 1);
  };
  std::vector<std::string> of_phase_b;
  for (const text::Heading& heading : headings) of_phase_b.push_back(without_letter(heading, 'b'));
  for (text::Heading& heading : headings) {
    for (const char letter : {'a', 'b', 'c'}) {
      const std::string stem = without_letter(heading, letter);
      if (stem.empty() || heading.unit.size() > 1) continue;
      const text::Heading inner = text::parse_heading(stem);
      const auto unit = text::parse_unit(inner.unit);
      // The V of "rail 12 V (A)" is a part of its name.
      const bool has_unit =
          unit && (unit->dimension != text::Dimension::kVoltage || role_in_name(inner.name) == Role::kVoltage);
      const bool is_one_of_several = letter == 'a' ? std::ranges::count(of_phase_b, stem) > 0 : !heading.unit.empty();
      const std::vector<std::string> words = text::words_of(stem);
      const bool is_no_current = !words.empty() && is_named(words.back(), "voltage energy");
      if (!has_unit && !is_no_current && !(is_one_of_several && role_in_name(stem) != Role::kUnknown)) continue;
      heading.name = inner.name + ' ' + static_cast<char>(letter - 'a' + 'A');
      heading.unit = inner.unit;
    }
  }
}

}  // namespace

Preamble::Preamble(const text::TableShape& shape) : decimal_mark_(shape.dialect.decimal_mark) {
  for (const text::Row& row : shape.preamble) add(row);
  if (shape.has_values.empty() || shape.has_values[0]) return;
  for (const text::Row& row : shape.first_rows) {
    for (std::size_t key = 0; key + 1 < row.size(); key += 6) add({row[key], row[key + 1]});
  }
}

void Preamble::add(const text::Row& row) {
  for (std::size_t at = 0; at < row.size(); ++at) {
    const std::size_t mark = row[at].find_first_of(":=");
    if (at > 0 && mark == std::string::npos) continue;
    const text::Heading key = text::parse_heading(row[at].substr(0, mark));
    Entry setting{text::key_of(key.name), key.unit};
    if (mark != std::string::npos) setting.values.emplace_back(trim(row[at].substr(mark + 1)));
    if (at == 0) setting.values.insert(setting.values.end(), row.begin() + 1, row.end());
    // The key may be repeated before each channel's value.
    std::erase_if(setting.values, [&](const std::string& value) { return value.empty() || value == row[at]; });
    settings_.push_back(std::move(setting));
  }
}

text::Row Preamble::values(Keys keys) const {
  text::Row found;
  for (const Entry& setting : settings_) {
    if (std::ranges::find(keys, setting.key) != keys.end())
      found.insert(found.end(), setting.values.begin(), setting.values.end());
  }
  return found;
}

std::optional<double> Preamble::amount(Keys keys, text::Dimension dimension) const {
  for (const Entry& setting : settings_) {
    if (std::ranges::find(keys, setting.key) == keys.end() || setting.values.empty()) continue;
    const std::string_view value = trim(std::string_view(setting.values[0]).substr(setting.values[0].rfind(':') + 1));
    const char mark = value.find(',') == std::string::npos ? '.' : decimal_mark_;
    const auto with_unit = text::parse_amount(value, mark);
    if (with_unit && with_unit->dimension == dimension && with_unit->value > 0) return with_unit->value;
    auto unit = text::parse_unit(setting.unit);
    if (!unit && setting.values.size() > 1) unit = text::parse_unit(setting.values[1]);
    const auto number = text::parse_number(value, mark);
    if (number > 0 && (!unit || unit->dimension == dimension)) return *number * (unit ? unit->factor : 1);
  }
  return {};
}

LayoutDraft::LayoutDraft(const text::TableShape& table)
    : shape(table),
      preamble(table),
      layout{.dialect = table.dialect, .lines_above = table.lines_above},
      headings(table.headings),
      has_values(table.has_values),
      listed_names(preamble.values({"source", "channeldata", "channelname", "tracename"})) {
  for (const text::Heading& heading : headings) layout.header.push_back(heading.text);
  layout.header.resize(text::filled_width(layout.header));
  take_letters_as_phases(headings);
  layout.rate = preamble.amount({"samplerate", "samplingrate", "samplingfrequency", "samplefrequency"},
                                text::Dimension::kFrequency);
  const auto interval = preamble.amount({"sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod",
                                         "timeinterval", "xinc", "xincrement", "tinc", "deltat", "hresolution"},
                                        text::Dimension::kTime);
  if (interval) layout.rate = 1 / *interval;
  // Siglent writes "CH1:V CH2:A" in one cell; Tektronix repeats the key for each channel.
  for (const std::string& cell : preamble.values({"verticalunits", "verticalunit", "yunits", "yunit", "vunit"})) {
    for (const std::string_view word : split(cell, ' ')) {
      const std::string_view unit = word.substr(word.find(':') + 1);
      if (text::parse_unit(unit)) listed_units.emplace_back(unit);
    }
  }
  for (const std::string& cell : preamble.values({"horizontalunits", "horizontalunit", "xunits"})) {
    const auto unit = text::parse_unit(cell);
    if (unit && unit->dimension == text::Dimension::kFrequency)
      objection = "it holds a spectrum; export the channel itself";
  }
}

void LayoutDraft::take_name_as_unit(text::Heading& heading) const {
  const std::string key = text::key_of(heading.name);
  const bool is_name = is_named(key, "min h amp adc var j day days") ||
                       (key == "a" && std::ranges::count(headings, "V", &text::Heading::text) == 0);
  if (heading.unit.empty() && !is_name && text::parse_unit(heading.name)) heading.unit = heading.name;
}

void LayoutDraft::apply_listed_channels() {
  std::vector<Column*> channels;
  std::vector<std::string> keys;
  for (Column& column : layout.columns) {
    if (!column.channel_unit()) continue;
    channels.push_back(&column);
    keys.push_back(text::key_of(column.heading.name));
  }
  for (std::size_t number = 0; number < channels.size(); ++number) {
    Column& column = *channels[number];
    text::Heading& heading = column.heading;
    const bool is_unnamed = keys[number].empty() || keys[number] == "value" || heading.name == heading.unit;
    const bool is_doubled = std::ranges::count(keys, keys[number]) > 1;
    // A bracket with no known unit may hold a remark, as in "CH1 (shunt)".
    const bool has_remark = !column.unit && heading.unit.size() > 4;
    if (listed_names.size() == channels.size() && (is_unnamed || is_doubled)) {
      heading.name = listed_names[number];
    } else if ((is_doubled && !is_unnamed) || has_remark) {
      heading.name = heading.text;
    }
    if (number < listed_scales.size()) column.scale = listed_scales[number];
    if (listed_units.size() != channels.size() || !parse_channel_unit(listed_units[number])) continue;
    const text::ScaledUnit listed = text::parse_unit(listed_units[number]).value();
    if (column.has(listed.dimension)) continue;
    column.unit = listed;
    heading.unit = listed_units[number];
    column.set_role(role_of(listed.dimension), Basis::kStated, "the settings above the table give " + heading.unit);
  }
}

}  // namespace flipwatt::formats
