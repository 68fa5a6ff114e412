#include "formats/recordings/column.h"

#include <algorithm>
#include <array>
#include <map>

#include "core/error.h"
#include "formats/recordings/column_names.h"

namespace flipwatt::formats {

std::string Column::title() const { return heading.text.empty() ? fmt::format("column {}", index + 1) : heading.text; }

std::optional<Unit> Column::channel_unit() const {
  switch (role) {
    case Role::kPower:
    case Role::kTotalPower:
    case Role::kEnergy:
      return Unit::kWatt;
    case Role::kCurrent:
      return Unit::kAmpere;
    case Role::kVoltage:
    case Role::kShuntVoltage:
    case Role::kUnknown:
      return Unit::kVolt;
    case Role::kLogic:
      return Unit::kLogic;
    case Role::kAuxiliary: {
      const Role quantity = unit ? role_of(unit->dimension) : role_in_name(heading.name);
      return quantity == Role::kPower ? Unit::kWatt : quantity == Role::kCurrent ? Unit::kAmpere : Unit::kVolt;
    }
    default:
      return {};
  }
}

text::ScaledUnit Column::unit_or_implied() const {
  if (unit && role != Role::kLogic) return *unit;
  const auto implied = channel_unit();
  return {implied == Unit::kAmpere ? text::Dimension::kCurrent
          : implied == Unit::kWatt ? text::Dimension::kPower
                                   : text::Dimension::kVoltage};
}

bool Column::has_assumed_unit() const {
  return !unit && (channel_unit() == Unit::kAmpere || channel_unit() == Unit::kWatt);
}

void Column::set_role(Role new_role, Basis new_basis, std::string why) {
  role = new_role;
  basis = new_basis;
  reason = std::move(why);
}

void Column::set_role_by_unit(Basis new_basis, const std::string& why) {
  const Role plain = role_of(unit.value().dimension);
  const bool is_signal = plain == Role::kVoltage || plain == Role::kCurrent || plain == Role::kPower;
  const Role narrowed = is_signal ? narrowed_by_name(plain, heading.name) : plain;
  set_role(narrowed, new_basis, narrowed == plain ? why : why + ", and its name says which");
}

void number_channels(std::vector<Column>& columns) {
  std::size_t count = 0;
  for (Column& column : columns) {
    column.channel = column.channel_unit() ? std::optional(count++) : std::nullopt;
    if (column.channel && column.heading.name.empty()) column.heading.name = fmt::format("CH{}", count);
  }
  // An analog channel keeps its name before a logic line does.
  std::map<std::string, int> uses;
  for (const bool is_logic : {false, true}) {
    for (Column& column : columns) {
      if (!column.channel || (column.role == Role::kLogic) != is_logic) continue;
      const std::string written = column.heading.name;
      while (uses[lower_case(column.heading.name)]++ > 0)
        column.heading.name = fmt::format("{} #{}", written, uses[lower_case(written)]++);
    }
  }
}

void state_units(std::vector<Column>& columns, std::span<const std::pair<std::string, std::string>> units) {
  for (const auto& [wanted, spelling] : units) {
    const auto unit = text::parse_unit(spelling);
    const Role role = unit ? role_of(unit->dimension) : Role::kOther;
    if (role == Role::kOther || role == Role::kTime)
      throw InputError("--unit: '{}' is not a unit of V, A, W, J or IO/s; write it like CH1=mV", excerpt(spelling));
    const std::string reason = "--unit gives " + spelling;
    std::vector<std::string> names;
    bool is_found = false;
    for (Column& column : columns) {
      const bool has_name =
          equal_ignoring_case(column.heading.name, wanted) || equal_ignoring_case(column.heading.text, wanted);
      const bool holds_values =
          column.role != Role::kTime && column.role != Role::kSensor && column.role != Role::kCaption;
      if (column.channel) names.push_back(column.heading.name);
      // Guessing goes by the flag too, and may have renamed the column since.
      const bool is_done = column.reason.starts_with(reason);
      is_found |= is_done || (has_name && holds_values);
      if (is_done || !has_name || !holds_values) continue;
      column.unit = unit;
      column.heading.unit = spelling;
      column.unit_column.reset();
      column.set_role_by_unit(Basis::kStated, reason);
      if (column.read_as != ReadAs::kStepEnergy || role != Role::kEnergy)
        column.read_as = role == Role::kEnergy ? ReadAs::kCounter : ReadAs::kValue;
    }
    if (!is_found) throw InputError("--unit: there is no channel '{}'{}", excerpt(wanted), suggestion(wanted, names));
  }
  number_channels(columns);
}

std::optional<std::pair<Unit, double>> parse_channel_unit(std::string_view spelling) {
  const auto unit = text::parse_unit(spelling);
  if (unit && unit->dimension == text::Dimension::kVoltage) return std::pair(Unit::kVolt, unit->factor);
  if (unit && unit->dimension == text::Dimension::kCurrent) return std::pair(Unit::kAmpere, unit->factor);
  if (unit && unit->dimension == text::Dimension::kPower) return std::pair(Unit::kWatt, unit->factor);
  return {};
}

Role role_of(Unit unit) {
  return unit == Unit::kVolt     ? Role::kVoltage
         : unit == Unit::kAmpere ? Role::kCurrent
         : unit == Unit::kWatt   ? Role::kPower
                                 : Role::kLogic;
}

Role role_of(text::Dimension dimension) {
  using enum text::Dimension;
  switch (dimension) {
    case kTime:
      return Role::kTime;
    case kVoltage:
      return Role::kVoltage;
    case kCurrent:
      return Role::kCurrent;
    case kPower:
      return Role::kPower;
    case kEnergy:
      return Role::kEnergy;
    case kIoRate:
    case kByteRate:
      return Role::kIoRate;
    default:
      return Role::kOther;
  }
}

std::string_view name(Role role) {
  constexpr std::array kNames{"time",    "power",      "total_power", "current", "voltage", "shunt_voltage",
                              "energy",  "auxiliary",  "logic",       "io_rate", "label",   "sensor",
                              "caption", "row_number", "other",       "unknown"};
  static_assert(kNames.size() == static_cast<std::size_t>(Role::kUnknown) + 1);
  return kNames.at(static_cast<std::size_t>(role));
}

std::string_view name(Basis basis) {
  return basis == Basis::kStated ? "stated" : basis == Basis::kInferred ? "inferred" : "unknown";
}

}  // namespace flipwatt::formats
