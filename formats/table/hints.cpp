#include "formats/table/hints.h"

#include <algorithm>

#include "core/strings.h"
#include "formats/recordings/column_names.h"

namespace flipwatt::formats {
namespace {

using text::Dimension;
using text::key_of;
using text::Row;
using Keys = std::initializer_list<std::string_view>;

/// The settings in and beside a table: "Sample Interval,2e-08", "#Sample rate: 100000Hz" or "tInc = 1e-06".
class Preamble {
 public:
  explicit Preamble(const text::TableShape& table) : shape(table) {
    for (const Row& row : shape.preamble) add(row);
    if (shape.has_values.empty() || shape.has_values[0]) return;
    for (const Row& row : shape.first_rows) {
      for (std::size_t key = 0; key + 1 < row.size(); key += 6) add({row[key], row[key + 1]});
    }
  }

  /// The filled cells that follow any of these keys, wherever they stand.
  Row values(Keys keys) const {
    Row found;
    for (const Setting& setting : settings_) {
      if (std::ranges::find(keys, setting.key) != keys.end())
        found.insert(found.end(), setting.values.begin(), setting.values.end());
    }
    return found;
  }

  bool has(Keys keys) const { return !values(keys).empty(); }

  /// The first positive value of any of these keys, in SI units.
  std::optional<double> amount(Keys keys, Dimension dimension) const {
    for (const Setting& setting : settings_) {
      if (std::ranges::find(keys, setting.key) == keys.end() || setting.values.empty()) continue;
      const std::string_view value = trim(std::string_view(setting.values[0]).substr(setting.values[0].rfind(':') + 1));
      const char mark = value.find(',') == std::string::npos ? '.' : shape.dialect.decimal_mark;
      const auto with_unit = text::parse_amount(value, mark);
      if (with_unit && with_unit->dimension == dimension && with_unit->value > 0) return with_unit->value;
      auto unit = text::parse_unit(setting.unit);
      if (!unit && setting.values.size() > 1) unit = text::parse_unit(setting.values[1]);
      const auto number = text::parse_number(value, mark);
      if (number > 0 && (!unit || unit->dimension == dimension)) return *number * (unit ? unit->factor : 1);
    }
    return {};
  }

  bool mentions(std::string_view words) const {
    const auto has_words = [&](const std::string& cell) { return lower_case(cell).find(words) != std::string::npos; };
    return std::ranges::any_of(shape.preamble, [&](const Row& row) { return std::ranges::any_of(row, has_words); });
  }

  /// Whether the first headings start as these do. "a|b" allows either, and an empty cell anything.
  bool has_header(std::string_view starts) const {
    const std::vector<std::string_view> cells = split(starts, ',');
    for (std::size_t column = 0; column < cells.size(); ++column) {
      const std::string key = column < shape.headings.size() ? key_of(shape.headings[column].text) : "";
      if (std::ranges::none_of(split(cells[column], '|'), [&](auto start) { return key.starts_with(start); }))
        return false;
    }
    return true;
  }

  /// The steps of a column over the first rows.
  std::vector<double> steps(std::size_t column) const {
    std::vector<double> found;
    std::optional<double> last;
    for (const Row& row : shape.first_rows) {
      const auto value =
          column < row.size() ? text::parse_number(row[column], shape.dialect.decimal_mark) : std::nullopt;
      if (value && last) found.push_back(*value - *last);
      if (value) last = value;
    }
    return found;
  }

  const text::TableShape& shape;

 private:
  struct Setting {
    std::string key, unit;
    Row values;
  };

  void add(const Row& row) {
    for (std::size_t at = 0; at < row.size(); ++at) {
      const std::size_t mark = row[at].find_first_of(":=");
      if (at > 0 && mark == std::string::npos) continue;
      const text::Heading key = text::parse_heading(row[at].substr(0, mark));
      Setting setting{key_of(key.name), key.unit};
      if (mark != std::string::npos) setting.values.emplace_back(trim(row[at].substr(mark + 1)));
      if (at == 0) setting.values.insert(setting.values.end(), row.begin() + 1, row.end());
      // The key may be repeated before each channel's value.
      std::erase_if(setting.values, [&](const std::string& value) { return value.empty() || value == row[at]; });
      settings_.push_back(std::move(setting));
    }
  }

  std::vector<Setting> settings_;
};

void apply_general_rules(const Preamble& preamble, TableHints& hints) {
  hints.rate =
      preamble.amount({"samplerate", "samplingrate", "samplingfrequency", "samplefrequency"}, Dimension::kFrequency);
  const auto interval = preamble.amount({"sampleinterval", "samplinginterval", "sampleperiod", "samplingperiod",
                                         "timeinterval", "xinc", "xincrement", "tinc", "deltat", "hresolution"},
                                        Dimension::kTime);
  if (interval) hints.rate = 1 / *interval;
  // Siglent writes "CH1:V CH2:A" in one cell; Tektronix repeats the key for each channel.
  for (const std::string& cell : preamble.values({"verticalunits", "verticalunit", "yunits", "yunit", "vunit"})) {
    for (const std::string_view word : split(cell, ' ')) {
      const std::string_view unit = word.substr(word.find(':') + 1);
      if (text::parse_unit(unit)) hints.channel_units.emplace_back(unit);
    }
  }
  hints.channel_names = preamble.values({"source", "channeldata", "channelname", "tracename"});
  for (const std::string& cell : preamble.values({"horizontalunits", "horizontalunit", "xunits"})) {
    const auto unit = text::parse_unit(cell);
    if (unit && unit->dimension == Dimension::kFrequency)
      hints.objection = "it holds a spectrum; export the channel itself";
  }
}

/// Its time column adds up a period that was rounded down, and its header row has units where names are expected.
void sigrok_cli(const Preamble& preamble, TableHints& hints) {
  hints.trusts_only_rate = hints.rate.has_value();
  hints.channel_names = preamble.values({"channels"});
  for (text::Heading& heading : hints.headings) {
    if (!heading.unit.empty()) heading.name.clear();
  }
  const bool has_times = hints.headings.size() > hints.channel_names.size() && !hints.channel_names.empty() &&
                         !key_of(preamble.shape.headings.back().text).starts_with("trigger");
  if (has_times) hints.headings[0].name = "time";
  const std::vector<double> steps = has_times ? preamble.steps(0) : std::vector<double>();
  if (!steps.empty() && std::ranges::max(steps) > 2.5 * std::ranges::min(steps)) {
    hints.objection = "rows that repeat were left out; export it again with -O csv:dedup=false";
  }
}

/// "X,CH1,Start,Increment" over "Sequence,Volt,-3e-07,5e-10", and rows that are numbered.
void rigol(const Preamble& preamble, TableHints& hints) {
  const std::vector<Row>& rows = preamble.shape.preamble;
  for (std::size_t row = 0; row + 1 < rows.size(); ++row) {
    const auto column = static_cast<std::size_t>(std::ranges::find(rows[row], "increment", key_of) - rows[row].begin());
    if (column >= std::min(rows[row].size(), rows[row + 1].size()) || hints.headings.empty()) continue;
    const auto interval = text::parse_number(rows[row + 1][column], preamble.shape.dialect.decimal_mark);
    if (interval > 0) hints.rate = 1 / *interval;
    if (key_of(rows[row + 1][0]) == "sequence") hints.headings[0] = {"Sequence", "Sequence"};
    return;
  }
}

/// Settings stand in three columns to the left of each channel's time and value.
void tektronix_tds(const Preamble& preamble, TableHints& hints) {
  const std::vector<Row>& rows = preamble.shape.first_rows;
  for (std::size_t column = 0; column + 3 < std::min(hints.headings.size(), rows[0].size()); ++column) {
    if (key_of(rows[0][column]) != "recordlength") continue;
    hints.has_values[column + 1] = false;
    hints.headings[column + 3] = {"Time", "Time", "s"};
  }
}

/// Infiniium's settings, with keys such as "XOrg:", stand between the channels' names and their values.
void keysight(const Preamble& preamble, TableHints& hints) {
  if (preamble.shape.preamble.empty()) return;
  if (const Row& names = preamble.shape.preamble[0]; names[0].empty()) {
    hints.channel_names = names;
    std::erase(hints.channel_names, "");
  }
  // Newer versions call the rows of both axes "Units:".
  for (const std::string& cell : preamble.values({"units"})) {
    const auto unit = text::parse_unit(cell);
    if (unit && unit->dimension != Dimension::kTime) hints.channel_units.push_back(cell);
  }
  if (preamble.has({"timesinceseg1"}) && std::ranges::adjacent_find(hints.channel_names) != hints.channel_names.end())
    hints.objection = "its columns are segments of one channel; export one segment, or record without segments";
}

/// In sequence mode the preamble has a row "#2,date,seconds since segment 1" for each segment.
void lecroy(const Preamble& preamble, TableHints& hints) {
  const Row sizes = preamble.values({"segments"});
  if (sizes.size() < 3 || text::parse_whole(sizes[0]) <= 1U) return;
  hints.segment_rows = text::parse_whole(sizes[2]).value_or(0);
  for (const Row& row : preamble.shape.preamble) {
    const auto start = text::parse_number(row.back(), preamble.shape.dialect.decimal_mark);
    if (row[0].starts_with('#') && start) hints.segment_starts.push_back(*start);
  }
}

/// The sensor samples evenly; the times are those at which the host read each sample.
void power_sensor(const Preamble&, TableHints& hints) {
  hints.headings[1].unit = "s";
  hints.time_slack = 0.05;
  hints.rate = 20'000;
}

/// Monsoon's Python library heads the host's seconds with "Time(ms)". The monitor samples every 0.2 ms.
void monsoon(const Preamble& preamble, TableHints& hints) {
  const std::vector<double> steps = preamble.steps(0);
  double sum = 0;
  for (const double step : steps) sum += step;
  const bool is_host_clock =
      sum < 0.15 * static_cast<double>(steps.size()) ||
      text::parse_number(preamble.shape.first_rows[0][0], preamble.shape.dialect.decimal_mark) > 1e9;
  if (hints.headings[0].text == "Time(ms)" && is_host_clock) {
    hints.headings[0].unit = "s";
    hints.time_slack = 0.05;
    hints.rate = 5000;
  }
}

/// Each channel has a time and a value; or, in the fast mode and on older models, only codes, 25 to a division.
void gw_instek(const Preamble& preamble, TableHints& hints) {
  const Row scales = preamble.values({"verticalscale"});
  const auto columns = static_cast<std::size_t>(std::ranges::count(hints.has_values, true));
  std::ranges::fill(hints.headings, text::Heading{});
  if (columns == 2 * scales.size()) {
    for (std::size_t column = 0, seen = 0; column < hints.headings.size(); ++column) {
      if (hints.has_values[column] && seen++ % 2 == 0) hints.headings[column] = {"Time", "Time", "s"};
    }
    return;
  }
  for (const std::string& cell : scales) {
    const auto scale = text::parse_number(cell, preamble.shape.dialect.decimal_mark);
    if (scale > 0) hints.code_sizes.push_back(*scale / 25);
  }
  if (hints.code_sizes.size() != columns)
    hints.objection = "it holds converter codes without a scale for each; save it in the Detail CSV format";
  // With a unit, codes that happen to rise are not taken for a counter.
  for (std::size_t column = 0; column < hints.headings.size(); ++column) {
    if (hints.has_values[column]) hints.headings[column].unit = "V";
  }
}

/// ",#voltbase=2000000(uV)" is the size of a division, and not a heading. Under it the values are millivolts.
void hantek(const Preamble& preamble, TableHints& hints) {
  if (hints.headings.size() < 2) return;
  hints.headings[0] = {"Time", "Time", "s"};
  hints.headings[1] = {.unit = preamble.mentions("(uv)") ? "mV" : "V"};
}

/// The last of its settings, the time of day, stands where a header would.
void yokogawa(const Preamble&, TableHints& hints) {
  std::ranges::fill(hints.headings, text::Heading{});
  const auto columns = static_cast<std::size_t>(std::ranges::count(hints.has_values, true));
  if (columns > hints.channel_names.size()) hints.headings[0] = {"Time", "Time", "s"};
}

/// Beside the rails stand digital signals, whose unit "NA" is not nanoamperes, and whatever data the user added.
void quarch(const Preamble&, TableHints& hints) {
  if (std::ranges::find(hints.headings, "mV", &text::Heading::unit) == hints.headings.end()) return;
  for (text::Heading& heading : hints.headings) {
    if (key_of(heading.name) == "annotationtype") heading.name = heading.text = "Type";
    if (heading.unit == "NA" || (heading.unit.empty() && !has_word(heading.name, "annotation *iops*")))
      heading.unit = "none";
  }
}

/// Its logger may put the names into a comment, as in "#= header=time,current".
void joulescope(const Preamble& preamble, TableHints& hints) {
  for (const Row& row : preamble.shape.preamble) {
    if (row.size() != hints.headings.size() || row[0] != "#= header=time") continue;
    std::ranges::transform(row, hints.headings.begin(), text::parse_heading);
    hints.headings[0] = {"time", "time", "s"};
  }
}

constexpr std::string_view kOnlyLogic = "it holds only logic levels; export the analog channels";

/// The digital export has the header of the analog one, whose volts always have decimals.
void saleae(const Preamble& preamble, TableHints& hints) {
  const auto is_level = [](const std::string& cell) { return cell == "0" || cell == "1" || cell == "X"; };
  const auto is_digital = [&](const Row& row) {
    return row.size() > 1 && row[0].size() > 10 && std::all_of(row.begin() + 1, row.end(), is_level);
  };
  const auto has_unit = [](const text::Heading& heading) { return !heading.unit.empty(); };
  if (std::ranges::all_of(preamble.shape.first_rows, is_digital) &&
      std::ranges::count_if(hints.headings, has_unit) == 1)
    hints.objection = kOnlyLogic;
}

/// A layout is known by all the signs in its row. A maker with several layouts has several rows; the first that fits
/// counts.
struct Maker {
  std::string_view format;
  std::string_view mentions;           ///< Words anywhere above the table, in lower case.
  std::string_view settings;           ///< Keys that have a value there, between blanks.
  std::string_view cell;               ///< A whole cell there, as a key.
  std::string_view header;             ///< As Preamble::has_header takes it.
  std::string_view first_cell;         ///< Of the first row, as a key.
  bool has_units_in_brackets = false;  ///< In a row of their own, under the names.

  std::string_view objection;
  void (*adjust)(const Preamble&, TableHints&) = nullptr;  ///< Without it, the general rules read the layout.

  bool fits(const Preamble& preamble) const {
    const std::vector<Row>& above = preamble.shape.preamble;
    const auto has_cell = [&](const Row& row) { return std::ranges::find(row, cell, key_of) != row.end(); };
    return (mentions.empty() || preamble.mentions(mentions)) &&
           std::ranges::all_of(split(settings, ' '), [&](auto key) { return key.empty() || preamble.has({key}); }) &&
           (cell.empty() || std::ranges::any_of(above, has_cell)) && preamble.has_header(header) &&
           (first_cell.empty() || key_of(preamble.shape.first_rows[0][0]) == first_cell) &&
           (!has_units_in_brackets || (above.size() == 2 && above[1].back().starts_with('(')));
  }
};

constexpr Maker kMakers[] = {
    {.format = "sigrok-csv", .mentions = "generated by libsigrok", .adjust = sigrok_cli},
    {.format = "rigol", .cell = "increment", .adjust = rigol},
    {.format = "rigol", .mentions = "tinc"},
    {.format = "rigol", .settings = "channeldata"},
    {.format = "rigol", .settings = "x", .header = ",ch"},
    {.format = "tektronix-tds", .first_cell = "recordlength", .adjust = tektronix_tds},
    {.format = "keysight", .settings = "xorg", .adjust = keysight},
    {.format = "keysight", .header = "xaxis"},
    {.format = "lecroy", .mentions = "lecroy", .adjust = lecroy},
    {.format = "lecroy", .mentions = "segmentsize", .adjust = lecroy},
    {.format = "powersensor3", .header = "marker,,dtmicro", .adjust = power_sensor},
    {.format = "monsoon",
     .header = ",mainavg|mainma|mainvoltage|mainpower|usbavg|usbma|auxavg|auxma",
     .adjust = monsoon},
    {.format = "gw-instek", .mentions = "waveform data", .settings = "memorylength", .adjust = gw_instek},
    {.format = "hantek", .settings = "voltbase", .adjust = hantek},
    {.format = "yokogawa", .settings = "tracename hresolution", .adjust = yokogawa},
    {.format = "siglent", .mentions = "second", .settings = "recordlength"},
    {.format = "tektronix", .settings = "recordlength model"},
    {.format = "waveforms", .mentions = "digilent waveforms logic", .objection = kOnlyLogic},
    {.format = "waveforms", .mentions = "digilent waveforms"},
    {.format = "ppk2", .header = "timestampms,currentua"},
    {.format = "quarch", .header = "timens|timeus,status|5v|12v|3v3|33v", .adjust = quarch},
    {.format = "joulescope", .cell = "headertime", .adjust = joulescope},
    {.format = "joulescope", .mentions = "#time", .header = ",current"},
    {.format = "joulescope", .header = ",current,,,charge,,currentmin"},
    {.format = "picoscope", .has_units_in_brackets = true},
    {.format = "saleae", .mentions = "time [s]", .adjust = saleae},
    {.format = "saleae", .mentions = "time[s]", .adjust = saleae},
};

}  // namespace

TableHints find_table_hints(const text::TableShape& shape) {
  const Preamble preamble(shape);
  TableHints hints{.headings = shape.headings, .has_values = shape.has_values};
  apply_general_rules(preamble, hints);
  const auto* const maker = std::ranges::find_if(kMakers, [&](const Maker& each) { return each.fits(preamble); });
  if (maker == std::end(kMakers)) return hints;
  hints.format = maker->format;
  if (!maker->objection.empty()) hints.objection = maker->objection;
  if (maker->adjust != nullptr) maker->adjust(preamble, hints);
  return hints;
}

}  // namespace flipwatt::formats
