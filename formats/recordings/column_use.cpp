#include "formats/recordings/column_use.h"

#include <array>

#include "formats/text/unit_names.h"

namespace flipwatt::formats {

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
