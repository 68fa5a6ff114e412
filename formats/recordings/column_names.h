// What a column's name says about it, whatever its unit and values.
#pragma once

#include <string>
#include <string_view>

#include "formats/recordings/column.h"

namespace flipwatt::formats {

/// Whether any word of the name is among `words`, which stand between blanks. "volt*" matches any word that starts so,
/// and "*time*" any that holds it.
bool has_word(std::string_view name, std::string_view words);
/// Whether the whole name, in the spelling of text::key_of, is among them.
bool is_named(std::string_view name, std::string_view keys);

/// The quantity that a name speaks of: kVoltage, kCurrent, kPower or kEnergy, or else kUnknown.
Role role_in_name(std::string_view name);
/// The same for the letter of a formula, as in "U", "I2" or "Pout".
Role role_of_symbol(std::string_view name);
/// Narrows kVoltage, kCurrent or kPower by the rest of the name: to a total, a shunt's voltage or a limit.
Role narrowed_by_name(Role role, std::string_view name);
/// The name without its quantity, which is the same for the columns of one rail: "12v" for "12V current".
std::string stem_of(std::string_view name);

}  // namespace flipwatt::formats
