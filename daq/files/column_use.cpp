#include "daq/files/column_use.h"

#include <array>

namespace flipwatt::daq {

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

}  // namespace flipwatt::daq
