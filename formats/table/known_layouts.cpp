// A new maker is a row of known_layouts(), and a small file in tests/fuzz/corpus/recording.
#include "formats/table/known_layouts.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/strings.h"
#include "formats/recordings/block_reader.h"
#include "formats/recordings/column_names.h"
#include "formats/table/time_columns.h"

namespace flipwatt::formats {
namespace {

using text::key_of;
using text::Row;

const text::Heading kTimeInSeconds{"Time", "Time", "s"};

bool mentions(const text::TableShape& shape, std::string_view words) {
  const auto has_words = [&](const std::string& cell) { return lower_case(cell).find(words) != std::string::npos; };
  return std::ranges::any_of(shape.preamble, [&](const Row& row) { return std::ranges::any_of(row, has_words); });
}

std::optional<double> number_in(const LayoutDraft& draft, std::string_view cell) {
  return text::parse_number(cell, draft.shape.dialect.decimal_mark);
}

/// The steps of the first column over the first rows.
std::vector<double> first_steps(const LayoutDraft& draft) {
  std::vector<double> found;
  std::optional<double> last;
  for (const Row& row : draft.shape.first_rows) {
    const auto value = number_in(draft, row[0]);
    if (value && last) found.push_back(*value - *last);
    if (value) last = value;
  }
  return found;
}

/// Its header row has units where names are expected.
void sigrok_cli(LayoutDraft& draft) {
  draft.listed_names = draft.preamble.values({"channels"});
  for (text::Heading& heading : draft.headings) {
    if (!heading.unit.empty()) heading.name.clear();
  }
  const bool has_times = draft.headings.size() > draft.listed_names.size() && !draft.listed_names.empty() &&
                         !key_of(draft.shape.headings.back().text).starts_with("trigger");
  if (has_times) draft.headings[0].name = "time";
  text::Heading& first = draft.headings[0];
  const bool is_time = has_times || is_named(first.text, "time samples *seconds*") || is_named(first.unit, "*seconds*");
  if (is_time && (draft.layout.rate || !text::parse_unit(first.unit))) first.unit = draft.layout.rate ? "none" : "";
  const std::vector<double> steps = has_times ? first_steps(draft) : std::vector<double>();
  if (!steps.empty() && std::ranges::max(steps) > 2.5 * std::ranges::min(steps))
    draft.objection = "rows that repeat were left out; export it again with -O csv:dedup=false";
}

/// "X,CH1,Start,Increment" over "Sequence,Volt,-3e-07,5e-10", and rows that are numbered.
void rigol(LayoutDraft& draft) {
  const std::vector<Row>& rows = draft.shape.preamble;
  for (std::size_t row = 0; row + 1 < rows.size(); ++row) {
    const auto column = static_cast<std::size_t>(std::ranges::find(rows[row], "increment", key_of) - rows[row].begin());
    if (column >= std::min(rows[row].size(), rows[row + 1].size())) continue;
    const auto interval = number_in(draft, rows[row + 1][column]);
    if (interval > 0) draft.layout.rate = 1 / *interval;
    if (key_of(rows[row + 1][0]) != "sequence") return;
    draft.headings[0] = {"Sequence", "Sequence", "none"};
    if (interval > 0) draft.layout.time = {.main = {0, *interval}};
    return;
  }
}

/// Settings stand in three columns to the left of each channel's time and value.
void tektronix_tds(LayoutDraft& draft) {
  const Row& first = draft.shape.first_rows[0];
  for (std::size_t column = 0; column + 3 < std::min(draft.headings.size(), first.size()); ++column) {
    if (key_of(first[column]) != "recordlength") continue;
    draft.has_values[column + 1] = false;
    draft.headings[column + 3] = kTimeInSeconds;
  }
}

/// Infiniium's settings, with keys such as "XOrg:", stand between the channels' names and their values.
void keysight(LayoutDraft& draft) {
  if (!draft.preamble.has({"xorg"}) || draft.shape.preamble.empty()) return;
  if (const Row& names = draft.shape.preamble[0]; names[0].empty()) {
    draft.listed_names = names;
    std::erase(draft.listed_names, "");
  }
  // Newer versions call the rows of both axes "Units:".
  for (const std::string& cell : draft.preamble.values({"units"})) {
    const auto unit = text::parse_unit(cell);
    if (unit && unit->dimension != text::Dimension::kTime) draft.listed_units.push_back(cell);
  }
  if (draft.preamble.has({"timesinceseg1"}) &&
      std::ranges::adjacent_find(draft.listed_names) != draft.listed_names.end())
    draft.objection = "its columns are segments of one channel; export one segment, or record without segments";
}

/// In sequence mode the preamble has a row "#2,date,seconds since segment 1" for each segment.
void lecroy(LayoutDraft& draft) {
  const Row sizes = draft.preamble.values({"segments"});
  if (sizes.size() < 3 || text::parse_whole(sizes[0]) <= 1U) return;
  draft.layout.segment_rows = text::parse_whole(sizes[2]).value_or(0);
  for (const Row& row : draft.shape.preamble) {
    const auto start = number_in(draft, row.back());
    if (row[0].starts_with('#') && start) draft.layout.segment_starts.push_back(*start);
  }
}

/// How late a host may read a sample that was taken on time, in seconds.
constexpr double kLatestArrival = 0.05;

void power_sensor(LayoutDraft& draft) {
  draft.layout.time_slack = kLatestArrival;
  draft.layout.rate = 20'000;
}

void monsoon(LayoutDraft& draft) {
  const std::vector<double> steps = first_steps(draft);
  const double first = number_in(draft, draft.shape.first_rows[0][0]).value_or(0);
  const bool is_host_clock =
      std::reduce(steps.begin(), steps.end()) < 0.15 * static_cast<double>(steps.size()) || first > 1e9;
  if (draft.headings[0].text != "Time(ms)" || !is_host_clock) return;
  draft.headings[0].unit = time_unit_name(factor_since_1970(first).value_or(1));
  draft.layout.time_slack = kLatestArrival;
  draft.layout.rate = 5000;
}

void gw_instek(LayoutDraft& draft) {
  constexpr double kCodesToDivision = 25;
  const Row scales = draft.preamble.values({"verticalscale"});
  const auto columns = static_cast<std::size_t>(std::ranges::count(draft.has_values, true));
  const bool has_times = columns == 2 * scales.size();
  for (std::size_t column = 0, seen = 0; column < draft.headings.size(); ++column) {
    const bool is_time = has_times && draft.has_values[column] && seen++ % 2 == 0;
    draft.headings[column] = is_time ? kTimeInSeconds : text::Heading{.unit = has_times ? "" : "V"};
  }
  if (has_times) return;
  for (const std::string& cell : scales) {
    if (const auto scale = number_in(draft, cell); scale > 0) draft.listed_scales.push_back(*scale / kCodesToDivision);
  }
  if (draft.listed_scales.size() != columns)
    draft.objection = "it holds converter codes without a scale for each; save it in the Detail CSV format";
}

/// ",#voltbase=2000000(uV)" is the size of a division, and not a heading.
void hantek(LayoutDraft& draft) {
  if (draft.headings.size() < 2) return;
  draft.headings[0] = kTimeInSeconds;
  draft.headings[1] = {.unit = mentions(draft.shape, "(uv)") ? "mV" : "V"};
  draft.layout.header.clear();
}

/// The last of its settings, the time of day, stands where a header would.
void yokogawa(LayoutDraft& draft) {
  std::ranges::fill(draft.headings, text::Heading{});
  draft.layout.header.clear();
}

/// The unit "NA" of its digital signals is not nanoamperes.
void quarch(LayoutDraft& draft) {
  for (text::Heading& heading : draft.headings) {
    if (heading.unit == "NA") heading.unit = "none";
  }
}

/// Its logger may put the names into a comment, as in "#= header=time,current".
void joulescope(LayoutDraft& draft) {
  for (const Row& row : draft.shape.preamble) {
    if (row.size() != draft.headings.size() || row[0] != "#= header=time") continue;
    std::ranges::transform(row, draft.headings.begin(), text::parse_heading);
    draft.headings[0] = {"time", "time", "s"};
  }
  if (std::ranges::count(draft.headings, "energy", &text::Heading::name) == 0) return;
  draft.layout.stamps = Stamps::kEnd;
  draft.layout.has_usual_first_step = true;
}

void power_profiler(LayoutDraft& draft) {
  draft.layout.gain_error = kPpk2GainError;
  draft.layout.no_reading = kPpk2LostMicroamperes;
}

constexpr std::string_view kOnlyLogic = "it holds only logic levels; export the analog channels";

/// The digital export has the header of the analog one, whose volts always have decimals.
void saleae(LayoutDraft& draft) {
  const auto is_level = [](const std::string& cell) { return cell == "0" || cell == "1" || cell == "X"; };
  const auto is_digital = [&](const Row& row) { return std::all_of(row.begin() + 1, row.end(), is_level); };
  if (std::ranges::all_of(draft.shape.first_rows, is_digital)) draft.objection = kOnlyLogic;
}

/// Anyone may write "Time [s]", but hardly with nine decimals and no other unit.
bool is_saleae(const text::TableShape& shape) {
  const auto has_unit = [](const text::Heading& heading) { return !heading.unit.empty(); };
  const std::string& time = shape.first_rows[0][0];
  return shape.headings.size() > 1 && (shape.headings[0].text == "Time [s]" || shape.headings[0].text == "Time[s]") &&
         time.size() > std::min(time.find_first_of(".,"), time.size()) + 9 &&
         time.find_first_of("eE") == std::string::npos && std::ranges::count_if(shape.headings, has_unit) == 1;
}

/// Each interval has a row for the whole system, with "-" for its processor, and then one for each processor.
void turbostat(LayoutDraft& draft) {
  draft.layout.stamps = Stamps::kEnd;
  draft.layout.has_usual_first_step = true;
  const auto processor = std::ranges::find_if(
      draft.headings, [](const text::Heading& heading) { return is_named(heading.text, "package core cpu"); });
  const std::vector<Row>& rows = draft.shape.first_rows;
  if (processor != draft.headings.end()) {
    const auto index = static_cast<std::size_t>(processor - draft.headings.begin());
    if (index < rows[0].size() && rows[0][index] == "-") draft.layout.only_rows = {index, "-"};
  } else if (std::ranges::any_of(rows, [&](const Row& row) {
               return &row != &rows.back() && row.size() > 1 && row.size() < rows[0].size();
             })) {
    draft.objection =
        "it has rows for each processor that it does not tell from their sum; run turbostat with --Summary";
  }
  for (text::Heading& heading : draft.headings) {
    if (is_named(heading.text, "timeofdayseconds")) heading = {heading.text, heading.text, "s"};
    if (is_named(heading.text, "usec")) heading.unit = "none";
  }
}

bool is_turbostat(const text::TableShape& shape) {
  return std::ranges::any_of(shape.headings, [](const text::Heading& heading) {
    return heading.text == "PkgWatt" || heading.text == "CorWatt";
  });
}

/// The lines of an Afterburner log start with their type and the time. 02 has the names, an 03 each one's unit, and 80
/// the values.
void afterburner(LayoutDraft& draft) {
  constexpr std::size_t kFirstValue = 2;
  draft.headings = {{"Type", "Type", "none"}, {"Time", "Time"}};
  std::size_t described = kFirstValue;
  for (const std::vector<Row>* rows : {&draft.shape.preamble, &draft.shape.first_rows}) {
    for (const Row& row : *rows) {
      for (std::size_t at = draft.headings.size(); row[0] == "02" && at < row.size(); ++at)
        draft.headings.push_back({row[at], row[at]});
      if (row[0] == "03" && row.size() > 3 && described < draft.headings.size())
        draft.headings[described++].unit = row[3];
    }
  }
  draft.has_values.assign(draft.headings.size(), true);
  draft.layout.only_rows = {0, "80"};
  draft.layout.lines_above = 0;
  draft.layout.header.clear();
}

bool is_afterburner(const text::TableShape& shape) {
  const Row& first = shape.preamble.empty() ? shape.first_rows[0] : shape.preamble[0];
  return first.size() > 2 && first[0] == "00" && first[2].starts_with("Hardware monitoring log");
}

constexpr std::string_view kScopeUnits = "time timetags* x xaxis zeit=s; *peakdetect*=none";
constexpr std::string_view kMeterUnits = "time=s; current*=A; voltage*=V; power*=W; marker=markers S";

// clang-format off
const std::vector<KnownLayout>& known_layouts() {
  using Shape = const text::TableShape&;
  static const std::vector<KnownLayout> layouts{
    {"sigrok-csv", "`sigrok-cli -O csv`", "The header's rate counts, since the time column adds up a rounded period",
     {{.mentions = "generated by libsigrok"}}, "time trigger=none; d0 d1* d2 d3 d4 d5 d6 d7 d8 d9=logic", true, sigrok_cli},
    {"rigol", "Rigol DS and DHO scopes", "Numbered rows with `Increment`, or `tInc` in the header",
     {{.cell = "increment"}, {.mentions = "tinc"}, {.settings = "channeldata"}, {.settings = "x", .header = ",ch"}},
     kScopeUnits, true, rigol},
    {"tektronix-tds", "Tektronix TDS and TBS; LeCroy's export in that layout", "Settings stand to the left of time and value",
     {{.test = [](Shape shape) { return key_of(shape.first_rows[0][0]) == "recordlength"; }}}, kScopeUnits, true, tektronix_tds},
    {"keysight", "Keysight InfiniiVision and Infiniium", "Segments side by side are refused",
     {{.settings = "xorg"}, {.header = "xaxis"}}, kScopeUnits, true, keysight},
    {"lecroy", "LeCroy's text exports", "Segments are placed at their trigger times. For a current probe, give `--unit Ampl=A`",
     {{.mentions = "lecroy"}, {.mentions = "segmentsize"}}, kScopeUnits, true, lecroy},
    {"powersensor3", "PowerSensor3's dump", "Times are those of arrival, so rows count as even unless over 0.1 s apart",
     {{.header = "marker,,dtmicro"}}, kMeterUnits, false, power_sensor},
    {"monsoon", "Monsoon's PowerTool and Python library", "The library's `Time(ms)` holds seconds, of arrival at the host",
     {{.header = "time,mainavg|mainma|usbavg|usbma|auxavg|auxma"},
      {.header = "time,mainvoltage|mainpower", .test = [](Shape shape) { return shape.headings[0].name == "Time"; }}},
     "", false, monsoon},
    {"gw-instek", "GW Instek GDS", "Files without times hold converter codes, 25 to a division",
     {{.mentions = "waveform data", .settings = "memorylength"}}, "", true, gw_instek},
    {"hantek", "Hantek DSO5000", "Under `voltbase` in `uV`, the values are millivolts",
     {{.settings = "voltbase"}}, "", true, hantek},
    {"yokogawa", "Yokogawa DLM", "Names, units and interval come from `TraceName`, `VUnit` and `HResolution`",
     {{.settings = "tracename hresolution"}}, "", true, yokogawa},
    {"siglent", "Siglent SDS", "Units and names come from the settings above or beside the table",
     {{.mentions = "second", .settings = "recordlength"}}, kScopeUnits, true},
    {"tektronix", "Tektronix MSO, MDO and DPO", "`Peak Detect` columns are left out",
     {{.settings = "recordlength model"}}, kScopeUnits, true},
    {"waveforms", "Digilent WaveForms", "The logic analyser's export is refused",
     {{.mentions = "digilent waveforms"}}, kScopeUnits, true,
     [](LayoutDraft& draft) { if (mentions(draft.shape, "waveforms logic")) draft.objection = kOnlyLogic; }},
    {"ppk2", "The Power Profiler's CSV", "Lost samples, written as 0.2 µA, are gaps. The meter's own error of 10% is assumed",
     {{.header = ",currentua", .test = [](Shape shape) { return shape.headings[0].text == "Timestamp(ms)"; }}},
     "d0 d1 d2 d3 d4 d5 d6 d7=logic", false, power_profiler},
    {"quarch", "Quarch Power Studio and quarchpy", "IO/s and MB/s columns are IO rates, and annotations are markers",
     {{.header = "timens|timeus,status|5v|12v|3v3|33v",
       .test = [](Shape shape) { return std::ranges::count(shape.headings, "mV", &text::Heading::unit) > 0; }}},
     "annotationtype=none; annotation*=markers; *iops*=IOPS; *digital*=logic", false, quarch},
    {"joulescope", "Joulescope's logging scripts", "SI units. Beside an energy column, a row is the mean of the step that it ends",
     {{.cell = "headertime"}, {.mentions = "#time", .header = ",current"}, {.header = ",current,,,charge,,currentmin"}},
     kMeterUnits, false, joulescope},
    {"picoscope", "PicoScope and PicoLog", "Units stand in brackets under the names",
     {{.header = ",channel|kanal|kanaal|canal|voie",
       .test = [](Shape shape) { return shape.preamble.size() == 2 && shape.preamble[1].back().starts_with('('); }}},
     kScopeUnits, true},
    {"saleae", "Saleae Logic 1 and 2", "The digital export is refused", {{.test = is_saleae}}, "", true, saleae},
    {"turbostat", "turbostat", "Only the rows for the whole system count. Without `--enable Time_Of_Day_Seconds`, give `--rate`",
     {{.test = is_turbostat}}, "*watt*=W", false, turbostat},
    {"afterburner", "MSI Afterburner's `.hml`", "Names and units come from its lines of types 02 and 03",
     {{.test = is_afterburner}}, "", false, afterburner},
  };
  return layouts;
}
// clang-format on

bool has_header(const text::TableShape& shape, std::string_view starts) {
  const std::vector<std::string_view> cells = split(starts, ',');
  for (std::size_t column = 0; column < cells.size(); ++column) {
    const std::string key = column < shape.headings.size() ? key_of(shape.headings[column].text) : "";
    if (std::ranges::none_of(split(cells[column], '|'), [&](auto start) { return key.starts_with(start); }))
      return false;
  }
  return true;
}

bool shows(const LayoutDraft& draft, const KnownLayout::Signs& signs) {
  const text::TableShape& shape = draft.shape;
  const auto has_cell = [&](const Row& row) { return std::ranges::find(row, signs.cell, key_of) != row.end(); };
  const auto has_setting = [&](std::string_view key) { return key.empty() || draft.preamble.has({key}); };
  return (signs.mentions.empty() || mentions(shape, signs.mentions)) &&
         std::ranges::all_of(split(signs.settings, ' '), has_setting) &&
         (signs.cell.empty() || std::ranges::any_of(shape.preamble, has_cell)) && has_header(shape, signs.header) &&
         (signs.test == nullptr || signs.test(shape));
}

}  // namespace

const KnownLayout* recognise_layout(LayoutDraft& draft) {
  for (const KnownLayout& known : known_layouts()) {
    if (std::ranges::none_of(known.signs, [&](const KnownLayout::Signs& signs) { return shows(draft, signs); }))
      continue;
    draft.layout.format = known.format;
    draft.layout.checks_readings = false;
    if (known.adjust != nullptr) known.adjust(draft);
    return &known;
  }
  return nullptr;
}

std::string layout_reference() {
  std::string page =
      "# Known layouts\n\n"
      "`flipwatt manual layouts` writes this page. flipwatt knows these tables by their first lines, and guesses "
      "nothing "
      "in them.\nAny other table has the format `csv`; [Recordings](../recordings.md) says how it is read, and how to "
      "state its layout.\n\n"
      "| `format` | Written by | A column with no unit | What is special |\n| --- | --- | --- | --- |\n";
  for (const KnownLayout& known : known_layouts()) {
    page += fmt::format("| `{}` | {} | {} | {} |\n", known.format, known.source,
                        known.is_scope        ? "Volts"
                        : known.units.empty() ? "Left out"
                                              : "By its name",
                        known.note);
  }
  return page;
}

}  // namespace flipwatt::formats
