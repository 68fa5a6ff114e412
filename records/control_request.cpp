#include "records/control_request.h"

#include <charconv>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt {
namespace {

constexpr double kFreezingK = 273.15, kBoilingK = 373.15;

}  // namespace

unsigned parse_power_state(std::string_view text) {
  const std::string word = lower_case(trim(text));
  const std::string_view digits = std::string_view(word).substr(word.starts_with("ps") ? 2 : 0);
  unsigned state = 0;
  const std::from_chars_result read = std::from_chars(digits.data(), digits.data() + digits.size(), state);
  if (read.ec != std::errc{} || read.ptr != digits.data() + digits.size()) {
    throw InputError("'{}' is not a power state; give its number, such as 2, as `flipwatt devices` lists it",
                     excerpt(text));
  }
  return state;
}

bool parse_on_off(std::string_view text) {
  const std::string word = lower_case(trim(text));
  if (word != "on" && word != "off") throw InputError("'{}' is neither on nor off", excerpt(text));
  return word == "on";
}

double parse_temperature(std::string_view text) {
  const std::string word = lower_case(trim(text));
  double value = 0;
  const std::from_chars_result read = std::from_chars(word.data(), word.data() + word.size(), value);
  const std::string_view unit = trim(read.ptr);
  const double kelvins = unit == "k" ? value : value + kFreezingK;
  const bool has_known_unit = unit.empty() || unit == "c" || unit == "°c" || unit == "k";
  if (read.ec != std::errc{} || !has_known_unit || !(kelvins >= kFreezingK && kelvins <= kBoilingK)) {
    throw InputError("'{}' is not a temperature from 0 to 100 °C; write it like 45C or 318K", excerpt(text));
  }
  return kelvins;
}

std::string format_temperature(double kelvins) { return fmt::format("{} °C", std::lround(kelvins - kFreezingK)); }

}  // namespace flipwatt
