#include "formats/table/sampled_columns.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/strings.h"
#include "formats/recordings/column_names.h"
#include "formats/text/date_time.h"

namespace flipwatt::formats {
namespace {

using text::Dimension;

constexpr std::string_view kRowNumberNames =
    "sequence index idx sample samples samplenumber sampleno sampleindex nr no row point points count id unnamed0";
constexpr std::string_view kTimeNames =
    "*time* *zeit* *elapsed* *epoch* *stamp* t ts x xaxis date datum day temps tiempo tempo tijd tid czas *时间* "
    "*時間* *時刻* *日時*";
constexpr std::string_view kSpanNames = "dt* *duration* *interval* *delta* *latency* *period* *responsetime*";
/// These rule out a signal even beside the name of one, as in "power factor".
constexpr std::string_view kOtherNames =
    "*status* *trigger* *charge* *temperat* temp *range* *factor* *flag* *coverage* *frequency* *d0d7* *d7d0* *d15d0* "
    "*date* *watthour* *amphour* *amphr* *peakdetect* *throughput*";
constexpr std::string_view kOtherWords = "pf usage util* mem memory freq temp humidity pressure rpm rdtsc digits";
constexpr std::string_view kLabelWords =
    "label* phase mark* annotation* event state stage step segment run test workload job benchmark tag note* comment* "
    "remark* mode";
/// A rate of bytes is a drive's only if its name says so, and names nothing else that moves bytes.
constexpr std::string_view kDriveWords =
    "read* writ* r w rd wr disk* drive* ssd* hdd* nvme* sd* io iops fio bw bandwidth throughput speed transfer*";
constexpr std::string_view kOtherTrafficWords =
    "net* eth* lan wlan wifi nic rx tx dl ul up upload* download* sent recv receiv* transmit* mem memory ram dram gpu "
    "pcie link";

/// The kernel's names in /sys/class/power_supply and /sys/class/hwmon, without their numbers, and their units.
constexpr std::pair<std::string_view, std::string_view> kKernelUnits[] = {
    {"*powernow* *poweravg* powerinput poweraverage", "µW"},
    {"*currentnow* *currentavg*", "µA"},
    {"*voltagenow* *voltageavg*", "µV"},
    {"currinput", "mA"},
    {"ininput", "mV"},
    {"energyinput", "µJ"}};

void add_number(SampledColumn& column, text::LongNumber number) {
  if (column.numbers.empty()) column.first_number = number;
  column.numbers.push_back(number.value());
  column.rises.push_back(number - column.first_number);
}

void add_cell(SampledColumn& column, const std::string& cell, char decimal_mark) {
  column.cells.push_back(text::is_missing(cell) ? "" : cell);
  if (column.cells.back().empty() || text::over_range_sign(cell) != 0) return;
  const auto number = text::parse_long_number(cell, decimal_mark);
  // 20250314102030 is a time only where the name says so.
  const auto time = !number || is_named(column.heading.name, kTimeNames) ? text::parse_date_time(cell) : std::nullopt;
  if (time) {
    column.has_clock_times |= time->has_time;
    column.has_dates |= time->has_date();
  } else if (number) {
    add_number(column, *number);
    column.is_whole &= cell.find_first_not_of("+-0123456789") == std::string::npos;
  } else if (const auto amount = text::parse_amount(cell, decimal_mark)) {
    add_number(column, {.rest = amount->value});
    column.is_whole = false;
    if (!column.unit_in_cells) column.unit_in_cells = amount->dimension;
  } else {
    column.has_text = true;
  }
}

/// A Keithley's "2W" is a way of wiring, and "10V" a range: a reading would change, or show decimals.
bool is_setting(const SampledColumn& column, Dimension in_cells) {
  const std::set<std::string> texts(column.cells.begin(), column.cells.end());
  const auto is_round = [](const std::string& cell) {
    return cell.size() <= 5 && cell.find_first_of(".,") == std::string::npos;
  };
  return texts.size() <= 2 && column.cells.size() > 2 * texts.size() && std::ranges::all_of(texts, is_round) &&
         role_in_name(column.heading.name) != role_of(in_cells) && !column.unit;
}

bool is_all_units(const SampledColumn& column) {
  const auto is_unit = [](const std::string& cell) { return text::parse_unit(cell).has_value(); };
  const auto units = static_cast<std::size_t>(std::ranges::count_if(column.cells, is_unit));
  // "A" and "F" may be states; a marker line may stand among the rows.
  return !column.has_values && units * 10 > column.cells.size() * 8 &&
         (column.heading.text.empty() ||
          has_word(column.heading.text, "unit* einheit* unité* function func *单位* *単位*") ||
          column.sole_text().size() > 2);
}

/// "Watts,226,Volts,230" and "Current_mA:12" name each value in every row.
void apply_names_in_rows(std::vector<SampledColumn>& columns, const text::Dialect& dialect) {
  const auto is_caption = [&](std::size_t at) {
    return at + 1 < columns.size() && !columns[at].has_values && !columns[at].sole_text().empty() &&
           columns[at + 1].heading.text.empty();
  };
  const auto names_a_signal = [&](const SampledColumn& column) {
    const std::string name = column.sole_text();
    return is_caption(column.index) && columns[column.index + 1].has_values &&
           (role_in_name(name) != Role::kUnknown || role_of_symbol(name) != Role::kUnknown || text::parse_unit(name) ||
            text::parse_unit(text::parse_heading(name).unit));
  };
  if (!dialect.names_values && std::ranges::none_of(columns, names_a_signal)) return;
  // In "5.0 V 12 mA" the units follow their values.
  const bool ends_with_unit = is_all_units(columns.back());
  for (std::size_t at = 0; at < columns.size(); ++at) {
    if (!is_caption(at) || (ends_with_unit && at > 0 && columns[at - 1].has_values && is_all_units(columns[at])))
      continue;
    columns[at + 1].heading = text::parse_heading(columns[at].sole_text());
    columns[at].text = columns[at].sole_text();
    columns[at].set_role(Role::kCaption, Basis::kStated, "it names the next value");
    ++at;
  }
}

void apply_units_in_rows(std::vector<SampledColumn>& columns) {
  const auto lacks_unit = [&](std::size_t at) {
    return at < columns.size() && !columns[at].numbers.empty() && !columns[at].unit_column &&
           !columns[at].unit_in_cells && columns[at].heading.unit.empty() &&
           !is_named(columns[at].heading.name, kRowNumberNames);
  };
  for (SampledColumn& column : columns) {
    if (column.role == Role::kCaption || !is_all_units(column)) continue;
    const std::string& unit =
        *std::ranges::find_if(column.cells, [](auto& cell) { return text::parse_unit(cell).has_value(); });
    const std::size_t before = column.index - 1;
    const bool is_for_time = text::parse_unit(unit)->dimension == Dimension::kTime;
    const bool follows = lacks_unit(before) && (is_for_time || !is_named(columns[before].heading.name, kTimeNames));
    if (!follows && !lacks_unit(column.index + 1)) continue;
    SampledColumn& values = columns[follows ? before : column.index + 1];
    values.heading.unit = unit;
    values.unit_column = column.index;
    column.set_role(Role::kCaption, Basis::kStated, "it holds the unit of each value");
  }
}

/// The sensor's name goes before the heading, or replaces one such as "value".
text::Heading heading_of_sensor(const std::string& sensor, const text::Heading& heading) {
  if (heading.text == sensor) return heading;
  if (heading.name.empty() || is_named(heading.name, "value val reading state measurement wert")) {
    text::Heading own = text::parse_heading(sensor);
    if (!heading.unit.empty()) own = {sensor, own.name, heading.unit};
    return own;
  }
  return {sensor + ' ' + heading.text, sensor + ' ' + heading.name, heading.unit};
}

bool is_logic_line(const SampledColumn& column) {
  std::string stem = text::key_of(column.heading.name);
  const std::size_t length = stem.size();
  stem.erase(stem.find_last_not_of("0123456789") + 1);
  const bool has_name = is_named(stem, "d dio gpi gpio digital") && stem.size() < length && !column.unit;
  return (has_name || is_named(column.heading.unit, "logic digital") || has_word(column.heading.name, "digital")) &&
         std::ranges::all_of(column.numbers, [](auto value) { return value == 0 || value == 1; });
}

bool is_row_number(const SampledColumn& column) {
  return is_named(column.heading.name, kRowNumberNames) ||
         (column.is_whole && !column.unit && column.is_ramp() && column.mean_step() == 1 &&
          (column.numbers.size() > 20 || column.heading.name.empty()) && !is_named(column.heading.name, kTimeNames));
}

void classify_by_unit(SampledColumn& column, const std::string& source) {
  const std::string& name = column.heading.name;
  const auto leave_out = [&](const char* reason) { column.set_role(Role::kOther, Basis::kInferred, reason); };
  if (column.has(Dimension::kTime) && is_named(name, kSpanNames))
    return leave_out("its name says that it is a length of time");
  if (column.has(Dimension::kTime) && column.heading.text.ends_with("/s") && !is_named(name, kTimeNames))
    return leave_out("it counts something a second");
  const bool is_of_drive = name.empty() || name == column.heading.unit || has_word(name, kDriveWords);
  if (column.has(Dimension::kByteRate) && (!is_of_drive || has_word(name, kOtherTrafficWords)))
    return leave_out("its name does not say that these are a drive's bytes; --unit does");
  column.set_role_by_unit(Basis::kStated, source);
}

/// A script may have scaled the kernel's whole numbers and kept their name.
std::string_view kernel_unit(const SampledColumn& column) {
  constexpr double kLeastMicrounits = 1000;
  std::string key = text::key_of(column.heading.name);
  std::erase_if(key, [](char letter) { return letter >= '0' && letter <= '9'; });
  const auto is_large = [](double value) { return std::abs(value) >= kLeastMicrounits; };
  const bool is_as_read = column.is_whole && column.heading.name.find('_') != std::string::npos;
  for (const auto& [names, unit] : kKernelUnits) {
    if (is_as_read && is_named(key, names) && (unit[0] == 'm' || std::ranges::any_of(column.numbers, is_large)))
      return unit;
  }
  return {};
}

void classify_by_name(SampledColumn& column) {
  const std::string& name = column.heading.name;
  const auto infer = [&](Role role, const char* reason = "its name says so") {
    column.set_role(role, Basis::kInferred, reason);
  };
  const Role quantity = role_in_name(name), symbol = role_of_symbol(name);
  if (is_row_number(column)) return infer(Role::kRowNumber, "it counts the rows");
  if (is_named(name, kSpanNames)) return infer(Role::kOther, "its name says that it is a length of time");
  if (is_named(name, kTimeNames)) return infer(Role::kTime);
  if (column.has_foreign_unit())
    return column.set_role(Role::kOther, Basis::kUnknown,
                           fmt::format("its unit, {}, is not known", column.heading.unit));
  if (const std::string_view unit = kernel_unit(column); !unit.empty()) {
    column.heading.unit = unit;
    column.unit = text::parse_unit(unit);
    return column.set_role_by_unit(Basis::kInferred, "the kernel gives a value of this name in " + column.heading.unit);
  }
  if (is_named(name, "*iops*")) {
    column.unit = text::ScaledUnit{Dimension::kIoRate};
    return infer(Role::kIoRate);
  }
  if (is_named(name, "*marker* *annotation* run segment event phase label stage")) return infer(Role::kLabel);
  if (is_named(name, kOtherNames)) return infer(Role::kOther);
  if (quantity == Role::kEnergy) return infer(Role::kEnergy, "its name says so, but it has no unit; --unit gives one");
  if (quantity != Role::kUnknown) return infer(narrowed_by_name(quantity, name));
  if (has_word(name, kOtherWords)) return infer(Role::kOther);
  if (symbol != Role::kUnknown) return infer(narrowed_by_name(symbol, name), "its name is the usual symbol");
  column.set_role(Role::kUnknown, Basis::kUnknown, "it has no unit, and its name does not tell");
}

void classify_text(SampledColumn& column) {
  const bool changes = std::ranges::adjacent_find(column.cells, std::not_equal_to()) != column.cells.end();
  if (has_word(column.heading.text, kLabelWords) ||
      (changes && column.heading.text.empty() && column.cells[0].find_first_of("0123456789") != 0)) {
    column.set_role(Role::kLabel, Basis::kInferred, "it holds text");
  } else {
    column.set_role(Role::kOther, Basis::kInferred, column.has_text ? "it holds text" : "it is empty");
  }
}

/// `plain_name` is the column's name without its sensor's.
void classify(SampledColumn& column, const FileOptions& options, const std::string& plain_name) {
  column.unit = text::parse_unit(column.heading.unit);
  const std::optional<Dimension> in_cells = column.unit_in_cells;
  if (column.is_left_out) return column.set_role(Role::kOther, Basis::kStated, "--columns leaves it out");
  if (column.has_clock_times || (column.has_dates && column.numbers.empty()))
    return column.set_role(Role::kTime, Basis::kStated,
                           column.has_clock_times ? "it holds times of day" : "it holds dates");
  for (const auto& [name, spelling] : options.units) {
    const auto is_it = [&wanted = name](const std::string& own) { return equal_ignoring_case(wanted, own); };
    if (!(is_it(column.heading.name) || is_it(column.heading.text) || is_it(plain_name)) || !text::parse_unit(spelling))
      continue;
    column.unit = text::parse_unit(spelling);
    column.heading.unit = spelling;
    column.unit_column.reset();
    return column.set_role_by_unit(Basis::kStated, "--unit gives " + spelling);
  }
  if (in_cells && is_setting(column, *in_cells))
    return column.set_role(Role::kOther, Basis::kInferred,
                           fmt::format("'{}' is a setting, not a reading", column.cells[0]));
  // SmuView heads a signal's times with the signal's unit.
  if (column.unit && !column.has(Dimension::kTime) && lower_case(column.heading.name).starts_with("time ") &&
      column.is_ramp()) {
    column.unit.reset();
    column.heading.unit.clear();
  }
  if (!column.has_values && (column.has_text || !column.unit)) return classify_text(column);
  if (column.has_values && is_logic_line(column))
    return column.set_role(Role::kLogic, Basis::kInferred, "its heading says so, and it holds only 0 and 1");
  if (column.unit) {
    return classify_by_unit(column, (column.unit_column ? "its rows give " : "its unit is ") + column.heading.unit);
  }
  if (!in_cells) return classify_by_name(column);
  column.unit = text::ScaledUnit{*in_cells};
  classify_by_unit(column, "its cells give the unit");
}

}  // namespace

double SampledColumn::mean_step() const {
  return numbers.size() < 2 ? 0 : rises.back() / static_cast<double>(rises.size() - 1);
}

bool SampledColumn::is_ramp() const { return numbers.size() >= 3 && mean_step() > 0 && std::ranges::is_sorted(rises); }

bool SampledColumn::is_even_ramp() const {
  const auto is_off = [&](double a, double b) { return std::abs((b - a) / mean_step() - 1) > 0.1; };
  return is_ramp() && std::ranges::adjacent_find(rises, is_off) == rises.end();
}

std::string SampledColumn::sole_text() const {
  if (cells.empty()) return "";
  // A few marker lines may stand among the rows.
  const std::string& middle = cells[cells.size() / 2] == cells[cells.size() / 3] ? cells[cells.size() / 2] : cells[0];
  return static_cast<std::size_t>(std::ranges::count(cells, middle)) * 10 > cells.size() * 8 ? middle : "";
}

std::vector<SampledColumn> sample_columns(const LayoutDraft& draft, std::span<const text::Row> rows,
                                          const FileOptions& options) {
  const text::Dialect& dialect = draft.layout.dialect;
  std::vector<SampledColumn> columns(draft.headings.size());
  for (std::size_t index = 0; index < columns.size(); ++index) {
    SampledColumn& column = columns[index];
    column.index = index;
    column.heading = draft.headings[index];
    column.has_values = draft.has_values[index];
    column.is_left_out = column.heading.text == "-" && !options.column_names.empty();
    for (const text::Row& row : rows) add_cell(column, index < row.size() ? row[index] : "", dialect.decimal_mark);
  }
  apply_names_in_rows(columns, dialect);
  apply_units_in_rows(columns);
  for (SampledColumn& column : columns) {
    if (column.role == Role::kCaption) continue;
    draft.take_name_as_unit(column.heading);
    classify(column, options, column.heading.name);
  }
  return columns;
}

std::vector<SampledColumn> sample_columns(const LayoutDraft& draft, const SensorRows& sensor,
                                          const FileOptions& options) {
  LayoutDraft own = draft;
  // With a heading, the sensor's name is not taken for the caption of the next value.
  own.headings[sensor.cell.index] = text::parse_heading("sensor");
  std::vector<SampledColumn> columns = sample_columns(own, sensor.rows, options);
  columns[sensor.cell.index].role = Role::kSensor;
  for (SampledColumn& column : columns) {
    const Column alone = static_cast<const Column&>(column);
    if (alone.role == Role::kCaption) column.sensor = sensor.cell.text;
    const bool is_signal = alone.channel_unit() || alone.role == Role::kIoRate;
    if (!column.has_values || column.is_left_out || !(is_signal || alone.heading.name == "state")) continue;
    column.sensor = sensor.cell.text;
    column.heading = heading_of_sensor(sensor.title, column.heading);
    draft.take_name_as_unit(column.heading);
    classify(column, options, alone.heading.name);
    // The sensor's name must not hide a symbol, as in "gpu0 P".
    if (column.role == Role::kUnknown) column.set_role(alone.role, alone.basis, alone.reason);
  }
  return columns;
}

}  // namespace flipwatt::formats
