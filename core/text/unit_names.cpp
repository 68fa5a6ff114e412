#include "core/text/unit_names.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/strings.h"
#include "core/text/cells.h"
#include "core/text/encoding.h"

namespace flipwatt::text {
namespace {

struct Spellings {
  std::string_view words;  ///< Each between spaces.
  ScaledUnit unit;
  bool takes_prefix;
};

constexpr std::array<Spellings, 9> kUnits{{
    {" s sec secs second seconds sek sekunde sekunden seconde secondes segundos secondi ", {Dimension::kTime}, true},
    {" min mins minute minutes minuten ", {Dimension::kTime, 60}, false},
    {" h hr hour hours stunden ", {Dimension::kTime, 3600}, false},
    {" v volt volts vdc vrms ", {Dimension::kVoltage}, true},
    {" a amp amps ampere amperes ampère adc arms ", {Dimension::kCurrent}, true},
    {" w watt watts ", {Dimension::kPower}, true},
    {" hz hertz sa/s s/s sps samples/s ", {Dimension::kFrequency}, true},
    {" j joule joules wh ah coulomb coulombs ohm ohms Ω va var ", {}, true},
    {" °c °f degc celsius % db dbm dbv dbu ° deg rpm logic ", {}, false},
}};

constexpr std::array<std::pair<std::string_view, double>, 16> kPrefixes{{{"", 1},
                                                                         {"m", 1e-3},
                                                                         {"milli", 1e-3},
                                                                         {"u", 1e-6},
                                                                         {"\u00B5", 1e-6},
                                                                         {"\u03BC", 1e-6},
                                                                         {"\u039C", 1e-6},  // upper-cased
                                                                         {"micro", 1e-6},
                                                                         {"mikro", 1e-6},
                                                                         {"n", 1e-9},
                                                                         {"nano", 1e-9},
                                                                         {"p", 1e-12},
                                                                         {"pico", 1e-12},
                                                                         {"k", 1e3},
                                                                         {"kilo", 1e3},
                                                                         {"g", 1e9}}};

bool is_bracketed(std::string_view text) {
  return (text.starts_with('(') && text.ends_with(')')) || (text.starts_with('[') && text.ends_with(']'));
}

/// In "Channel A" and "ch_a" the letter is the channel's name; "Power min" and "shunt_adc" have no unit either.
bool is_part_of_name(std::string_view stem, std::string_view suffix) {
  const std::string name = key_of(stem);
  const std::string word = lower_case(suffix);
  if (word == "min" || word == "h") return name.find("time") == std::string::npos && name != "t" && name != "elapsed";
  if (word == "adc" || word == "amp" || word == "var" || word == "gs" || word == "ps") return !name.starts_with("time");
  constexpr std::string_view kChannelWords = " ch chan channel kanal canal canale voie kanaal input probe port rail ";
  return word == "a" && kChannelWords.find(' ' + name + ' ') != std::string::npos;
}

}  // namespace

std::optional<ScaledUnit> parse_unit(std::string_view text) {
  text = trim(text);
  if (is_bracketed(text)) text = trim(text.substr(1, text.size() - 2));
  if (text.empty() || text.size() > 20) return {};
  std::string word = lower_case(text);
  for (const std::string_view coupling : {" rms", " dc", " ac"}) {
    if (word.ends_with(coupling)) word.resize(word.size() - coupling.size());
  }
  if (word.find(' ') != std::string::npos) return {};
  for (const auto& [prefix, factor] : kPrefixes) {
    if (!word.starts_with(prefix)) continue;
    const std::string base = ' ' + word.substr(prefix.size()) + ' ';
    for (const Spellings& spellings : kUnits) {
      if (spellings.words.find(base) == std::string::npos || (!prefix.empty() && !spellings.takes_prefix)) continue;
      const bool is_mega = prefix == "m" && spellings.unit.dimension == Dimension::kFrequency;
      return ScaledUnit{spellings.unit.dimension, spellings.unit.factor * (is_mega ? 1e6 : factor)};
    }
  }
  return {};
}

std::optional<Amount> parse_amount(std::string_view text, char decimal_mark) {
  const std::size_t end = text.find_last_of("0123456789") + 1;
  const auto number = parse_number(text.substr(0, end), decimal_mark);
  const auto unit = number ? parse_unit(cell_text(text.substr(end))) : std::nullopt;
  if (!unit) return {};
  return Amount{*number * unit->factor, unit->dimension};
}

Heading parse_heading(std::string_view text) {
  text = trim(text);
  const auto heading = [&](std::string_view name, std::string_view unit) {
    return Heading{std::string(text), std::string(trim(name)), std::string(trim(unit))};
  };
  if (const auto open = text.find_last_of("(["); open != std::string::npos && is_bracketed(text.substr(open))) {
    return heading(text.substr(0, open), text.substr(open + 1, text.size() - open - 2));
  }
  if (const auto gap = text.find_last_of(" _/-."); gap != std::string::npos && gap > 0) {
    std::string_view stem = trim(text.substr(0, gap));
    if (stem.ends_with(" in") || stem.ends_with(" /")) stem.remove_suffix(2);
    const std::string_view suffix = text.substr(gap + 1);
    if (parse_unit(suffix) && !is_part_of_name(stem, suffix)) return heading(stem, suffix);
  }
  const std::size_t digits_end = text.find_last_of("0123456789") + 1;
  if (lower_case(text).starts_with("ch") && digits_end == 3 && parse_unit(text.substr(digits_end))) {
    return heading(text.substr(0, digits_end), text.substr(digits_end));
  }
  return heading(text, "");
}

std::string key_of(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](unsigned char letter) {
    return letter < 0x80 && !(letter >= 'a' && letter <= 'z') && !(letter >= '0' && letter <= '9');
  });
  return key;
}

}  // namespace flipwatt::text
