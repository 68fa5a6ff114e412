// What a column of a recording is taken to be, and why.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/channel.h"
#include "core/strings.h"
#include "formats/text/unit_names.h"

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
  kStated,    ///< By the file, its maker, a layout or a flag.
  kInferred,  ///< From the name or the values.
  kUnknown,
};

enum class ReadAs {
  kValue,
  kCounter,     ///< Energy that counts up.
  kStepEnergy,  ///< Energy since the row before.
  kMarkers,     ///< Labels of single rows, which do not hold until the next.
};

/// A column of numbers that adds to a row's time.
struct TimePart {
  std::size_t index = 0;
  double factor = 1;      ///< To seconds.
  std::int64_t base = 0;  ///< What RowClock takes off each number; for a time of day, in seconds.
};

/// In a table with rows of several sensors, there is one for each sensor's values.
struct Column {
  std::size_t index = 0;
  text::Heading heading;  ///< Its name is also that of its channel.
  Role role = Role::kUnknown;
  Basis basis = Basis::kUnknown;
  std::string reason;  ///< Such as "its unit is mA".

  std::optional<text::ScaledUnit> unit;    ///< Without one, the role implies volts, amperes or watts.
  std::optional<std::size_t> unit_column;  ///< Where each row states the unit.
  double scale = 1;                        ///< Units to a number, where those are converter codes.
  ReadAs read_as = ReadAs::kValue;
  std::string sensor;                ///< Only that sensor's rows count.
  std::optional<TimePart> own_time;  ///< In place of the table's main time column.
  std::string text;                  ///< What a caption holds in every row, or markers in a row without one.

  std::optional<std::size_t> channel;  ///< The channel that holds its values.

  bool has(text::Dimension dimension) const { return unit && unit->dimension == dimension; }
  /// Its heading, or else its number.
  std::string title() const;
  /// Nothing for a role that gives no channel.
  std::optional<Unit> channel_unit() const;
  /// Of its numbers.
  text::ScaledUnit unit_or_implied() const;
  /// Only its name says that it holds amperes or watts.
  bool has_assumed_unit() const;
  void set_role(Role new_role, Basis new_basis, std::string why);
  /// Gives it the role that its unit implies, narrowed by its name.
  void set_role_by_unit(Basis new_basis, const std::string& why);
};

/// Numbers the columns that are channels, and gives each a name that no other has.
void number_channels(std::vector<Column>& columns);

/// Applies --unit, whose pairs are a column's name and a unit. Throws InputError.
void state_units(std::vector<Column>& columns, std::span<const std::pair<std::string, std::string>> units);

/// The unit, and the factor to it, for a spelling such as "mA".
std::optional<std::pair<Unit, double>> parse_channel_unit(std::string_view spelling);

/// The role of a column of which only the unit is known.
Role role_of(Unit unit);
Role role_of(text::Dimension dimension);

/// The first columns' titles, for a message.
template <class Columns>
std::vector<std::string> first_titles(const Columns& columns) {
  constexpr std::size_t kMostListed = 20;
  std::vector<std::string> titles;
  for (const Column& column : columns) {
    if (titles.size() < kMostListed) titles.push_back(excerpt(column.title()));
  }
  return titles;
}

/// As JSON spells them, such as "shunt_voltage" and "stated".
std::string_view name(Role role);
std::string_view name(Basis basis);

}  // namespace flipwatt::formats
