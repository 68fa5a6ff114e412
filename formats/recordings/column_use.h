// What each column of a recording was taken to be, and why.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "core/channel.h"

namespace flipwatt::formats {

enum class Role {
  kTime,
  kPower,
  kTotalPower,  ///< The sum of the other rails.
  kCurrent,
  kVoltage,
  kShuntVoltage,
  kEnergy,
  kAuxiliary,  ///< In V, A or W, but a limit, a set point, a peak or apparent power. It is used only when named.
  kLogic,
  kIoRate,   ///< IOs or bytes a second.
  kLabel,    ///< Text that names a stretch of the recording.
  kSensor,   ///< Says which sensor a row is from.
  kCaption,  ///< Holds the name or the unit of the value beside it.
  kRowNumber,
  kOther,
  kUnknown,
};

enum class Basis {
  kStated,    ///< By the file or by a flag.
  kInferred,  ///< From the name or the values.
  kUnknown,
};

struct ColumnUse {
  std::string name;  ///< As the file has it.
  Role role = Role::kUnknown;
  Basis basis = Basis::kUnknown;
  std::string reason;                  ///< Such as "its unit is mA".
  std::optional<std::size_t> channel;  ///< The channel that holds its values.
  /// Its unit rests on a mere letter, as in "I", so a shunt in the circuit shows that it holds volts after all.
  bool may_be_volts = false;
};

/// The unit, and the factor to it, for a spelling such as "mA".
std::optional<std::pair<Unit, double>> parse_channel_unit(std::string_view spelling);

/// The role of a channel of which only the unit is known.
Role role_of(Unit unit);

/// As JSON spells them, such as "shunt_voltage" and "stated".
std::string_view name(Role role);
std::string_view name(Basis basis);

}  // namespace flipwatt::formats
