#include "formats/text/unit_names.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/encoding.h"
#include "core/strings.h"
#include "formats/text/cells.h"

namespace flipwatt::text {
namespace {

struct Spellings {
  std::string_view words;  ///< Each between spaces.
  ScaledUnit unit;
  bool takes_prefix;
};

constexpr Spellings kUnits[] = {
    {" s sec secs second seconds sek sekunde sekunden seconde secondes segundos secondi ", {Dimension::kTime}, true},
    {" min mins minute minutes minuten ", {Dimension::kTime, 60}, false},
    {" h hr hour hours stunden ", {Dimension::kTime, 3600}, false},
    {" day days ", {Dimension::kTime, 86400}, false},
    {" millis ", {Dimension::kTime, 1e-3}, false},
    {" micros ", {Dimension::kTime, 1e-6}, false},
    {" nanos ", {Dimension::kTime, 1e-9}, false},
    {" v volt volts vdc dcv vrms ", {Dimension::kVoltage}, true},
    {" a amp amps ampere amperes ampère adc dca arms ", {Dimension::kCurrent}, true},
    {" w watt watts ", {Dimension::kPower}, true},
    {" hz hertz sa/s s/s sps samples/s ", {Dimension::kFrequency}, true},
    {" j joule joules ", {Dimension::kEnergy}, true},
    {" wh watthour watthours watthrs watt-hours w·h ", {Dimension::kEnergy, 3600}, true},
    {" iops io/s ios/s ", {Dimension::kIoRate}, false},
    {" kiops ", {Dimension::kIoRate, 1e3}, false},
    {" b/s bytes/s ", {Dimension::kByteRate}, false},
    {" kb/s ", {Dimension::kByteRate, 1e3}, false},
    {" mb/s ", {Dimension::kByteRate, 1e6}, false},
    {" gb/s ", {Dimension::kByteRate, 1e9}, false},
    {" kib/s ", {Dimension::kByteRate, 0x1p10}, false},
    {" mib/s ", {Dimension::kByteRate, 0x1p20}, false},
    {" gib/s ", {Dimension::kByteRate, 0x1p30}, false},
    {" ah coulomb coulombs ohm ohms Ω va var ", {}, true},
    {" °c °f ℃ degc celsius % db dbm dbv dbu ° deg rpm logic none ", {}, false},
};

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
  if ((name.ends_with("watt") || name.ends_with("amp")) && word.starts_with('h')) return true;
  if (word == "j") return name.size() < 3 && name != "e";
  if (word == "adc" || word == "amp" || word == "var" || word == "gs" || word == "ps") return !name.starts_with("time");
  constexpr std::string_view kChannelWords = " ch chan channel kanal canal canale voie kanaal input probe port rail ";
  return word == "a" && kChannelWords.find(' ' + name + ' ') != std::string::npos;
}

/// East Asian text has wide forms of brackets, letters and the space.
std::string with_narrow_forms(std::string_view text) {
  constexpr std::pair<std::string_view, char> kOthers[] = {
      {"\u3000", ' '}, {"【", '['}, {"】", ']'}, {"〔", '['}, {"〕", ']'}};
  std::string narrow;
  while (!text.empty()) {
    const std::string_view letter = text.substr(0, 3);
    const auto* const other = std::ranges::find(kOthers, letter, &std::pair<std::string_view, char>::first);
    const bool is_wide_ascii = letter.size() == 3 && letter >= "\uFF01" && letter <= "\uFF5E";
    if (is_wide_ascii) {
      narrow += static_cast<char>(' ' + ((letter[1] & 1) << 6 | (letter[2] & 0x3F)));
    } else {
      narrow += other == std::end(kOthers) ? text[0] : other->second;
    }
    text.remove_prefix(is_wide_ascii || other != std::end(kOthers) ? 3 : 1);
  }
  return narrow;
}

}  // namespace

std::optional<ScaledUnit> parse_unit(std::string_view text) {
  if (text.size() > 60) return {};
  const std::string narrow = with_narrow_forms(text);
  text = trim(narrow);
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

Heading parse_heading(std::string_view written) {
  const std::string narrow = with_narrow_forms(written);
  const std::string_view text = trim(narrow);
  const auto heading = [&](std::string_view name, std::string_view unit) {
    return Heading{std::string(trim(written)), std::string(trim(name)), std::string(trim(unit))};
  };
  if (const auto open = text.find_last_of("(["); open != std::string::npos && is_bracketed(text.substr(open))) {
    return heading(text.substr(0, open), text.substr(open + 1, text.size() - open - 2));
  }
  // The first try keeps a unit such as MB/s whole.
  for (const std::size_t gap : {text.find_last_of(" _"), text.find_last_of(" _/-.")}) {
    if (gap == std::string::npos || gap == 0) continue;
    std::string_view stem = trim(text.substr(0, gap));
    if (stem.ends_with(" in") || stem.ends_with(" /")) stem.remove_suffix(2);
    const std::string_view suffix = text.substr(gap + 1);
    if (stem.ends_with(' ' + std::string(suffix))) stem.remove_suffix(suffix.size());  // Quarch doubles the unit.
    if (!parse_unit(suffix) || is_part_of_name(stem, suffix)) continue;
    // Tools that tidy names turn power_mW into power_m_w.
    const std::string end = lower_case(stem.substr(stem.size() - std::min<std::size_t>(2, stem.size())));
    if (suffix.size() > 1 || (end != "_m" && end != " m")) return heading(stem, suffix);
    return heading(stem.substr(0, stem.size() - 2), 'm' + std::string(suffix));
  }
  const std::size_t digits_end = text.find_last_of("0123456789") + 1;
  if (lower_case(text).starts_with("ch") && digits_end == 3 && parse_unit(text.substr(digits_end))) {
    return heading(text.substr(0, digits_end), text.substr(digits_end));
  }
  return heading(text, "");
}

std::vector<std::string> words_of(std::string_view name) {
  enum Kind { kGap, kDigit, kSmall, kCapital };
  const auto kind_at = [&](std::size_t at) {
    const unsigned char letter = at < name.size() ? name[at] : ' ';
    if (letter >= '0' && letter <= '9') return kDigit;
    if (letter >= 'A' && letter <= 'Z') return kCapital;
    return (letter >= 'a' && letter <= 'z') || letter >= 0x80 ? kSmall : kGap;
  };
  std::vector<std::string> words;
  Kind last = kGap;
  for (std::size_t at = 0; at < name.size(); ++at) {
    const Kind kind = kind_at(at);
    const bool continues = kind == last || (kind == kSmall && last == kCapital);
    last = kind;
    if (kind == kGap) continue;
    if (!continues) words.emplace_back();
    words.back() += lower_case(name.substr(at, 1));
  }
  return words;
}

std::string key_of(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](unsigned char letter) {
    return letter < 0x80 && !(letter >= 'a' && letter <= 'z') && !(letter >= '0' && letter <= '9');
  });
  return key;
}

}  // namespace flipwatt::text
