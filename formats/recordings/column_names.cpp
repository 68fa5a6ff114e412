#include "formats/recordings/column_names.h"

#include <algorithm>

#include "core/strings.h"
#include "formats/text/unit_names.h"

namespace flipwatt::formats {
namespace {

struct QuantityWords {
  Role role;
  std::string_view words, symbols;
};

constexpr QuantityWords kQuantityWords[] = {
    {Role::kEnergy, "*energy* *energie* energia *joule* *电能* *電力量*", ""},
    {Role::kVoltage, "*volt* *spannung* tension tensione *电压* *電圧* *電壓*", "u v"},
    {Role::kCurrent, "curr* *current* *strom* courant corriente corrente amps ampere* *电流* *電流*", "i"},
    {Role::kPower, "*power* pwr *watt* *leistung* puissance potencia potenza *功率* *電力*", "p"},
};

/// What may follow the letter of a formula. A power analyser's inputs are elements, as in "Urms-E1".
constexpr std::string_view kSubscripts =
    "in out bus load bat batt dc dd cc supply rail shunt sh sense tot total avg mean e rms rmse dce sigma";

bool matches_word(std::string_view word, std::string_view patterns) {
  return std::ranges::any_of(split(patterns, ' '), [&](std::string_view pattern) {
    if (pattern.starts_with('*')) return word.find(pattern.substr(1, pattern.size() - 2)) != std::string::npos;
    if (pattern.ends_with('*')) return word.starts_with(pattern.substr(0, pattern.size() - 1));
    return !word.empty() && word == pattern;
  });
}

Role role_of_word(std::string_view word) {
  for (const QuantityWords& quantity : kQuantityWords) {
    if (matches_word(word, quantity.words)) return quantity.role;
  }
  return Role::kUnknown;
}

}  // namespace

bool has_word(std::string_view name, std::string_view words) {
  return std::ranges::any_of(text::words_of(name), [&](const std::string& word) { return matches_word(word, words); });
}

bool is_named(std::string_view name, std::string_view keys) { return matches_word(text::key_of(name), keys); }

Role role_in_name(std::string_view name) {
  // The last word counts, as in "current_sense_voltage".
  Role role = Role::kUnknown;
  for (const std::string& word : text::words_of(name)) {
    if (const Role found = role_of_word(word); found != Role::kUnknown) role = found;
  }
  return role;
}

Role role_of_symbol(std::string_view name) {
  std::string key = text::key_of(name);
  key.erase(key.find_last_not_of("0123456789") + 1);
  // "pin" is a connector's.
  if (key.empty() || name.starts_with("pin") || (key.size() > 1 && !matches_word(key.substr(1), kSubscripts)))
    return Role::kUnknown;
  for (const QuantityWords& quantity : kQuantityWords) {
    if (matches_word(key.substr(0, 1), quantity.symbols)) return quantity.role;
  }
  return Role::kUnknown;
}

Role narrowed_by_name(Role role, std::string_view name) {
  if (role == Role::kLogic) return role;
  if (has_word(name,
               "min max minimum maximum peak pk pp limit lim cap set setpoint vset iset target range std stdev "
               "stddev ripple tdp pl apparent reactive schein* blind* threshold"))
    return Role::kAuxiliary;
  if (role == Role::kPower &&
      has_word(name, "tot total sigma ptot ptotal totalpower sum overall combined gesamt* *合計* *总*"))
    return Role::kTotalPower;
  if (role == Role::kVoltage && has_word(name, "*shunt* sense vsense vsh drop vdrop")) return Role::kShuntVoltage;
  return role;
}

std::string stem_of(std::string_view name) {
  if (role_of_symbol(name) != Role::kUnknown) return text::key_of(name).substr(1);
  std::vector<std::string> words = text::words_of(name);
  std::erase_if(words, [](const std::string& word) {
    return role_of_word(word) != Role::kUnknown || matches_word(word, "cumulative accumulated total avg average mean");
  });
  // As in "gpu0 I".
  if (words.size() > 1 && matches_word(words.back(), "u v i p")) words.pop_back();
  return join(words, "");
}

}  // namespace flipwatt::formats
