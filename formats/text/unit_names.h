// Units as the headings and cells of tables spell them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace flipwatt::text {

enum class Dimension { kTime, kVoltage, kCurrent, kPower, kFrequency, kEnergy, kIoRate, kByteRate, kOther };

struct ScaledUnit {
  Dimension dimension = Dimension::kOther;
  double factor = 1;  ///< To the SI base unit.
};

/// mV, Volt, "V DC", (µs), nS, [ms], Sekunden, kSa/s; and units of no use here, such as °C or mAh, as kOther.
/// Letter case does not count, since headings get upper-cased: M is milli but for a frequency.
std::optional<ScaledUnit> parse_unit(std::string_view text);

struct Amount {
  double value = 0;  ///< In the SI base unit.
  Dimension dimension = Dimension::kOther;
};

/// A number with its unit, such as "12.5 mV".
std::optional<Amount> parse_amount(std::string_view text, char decimal_mark = '.');

struct Heading {
  std::string text;  ///< As the file has it.
  std::string name;  ///< Without the unit.
  std::string unit;  ///< Empty when none is stated. One in brackets need not be known.
};

/// Finds the unit in "Time (ms)", "U [V]", "t/s", "time_us", "5V current uA", "Zeit in s" or "CH1V".
Heading parse_heading(std::string_view written);

/// The words of a name in lower case: "bus", "voltage" and "2" of "busVoltage_2".
std::vector<std::string> words_of(std::string_view name);
/// Letters and digits in lower case, so that "Response Time" and "response_time" compare equal.
std::string key_of(std::string_view name);

}  // namespace flipwatt::text
