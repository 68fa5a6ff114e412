#include "formats/text/date_time.h"

#include <algorithm>
#include <chrono>
#include <string>

#include "core/strings.h"
#include "formats/text/cells.h"

namespace flipwatt::text {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kDecimalDigits = "0123456789";

bool is_among(std::string_view word, std::string_view words) {
  return word.size() >= 2 && words.find(' ' + lower_case(word) + ' ') != std::string::npos;
}

bool take_letter(std::string_view& text, char letter) {
  if (!text.starts_with(letter)) return false;
  text.remove_prefix(1);
  return true;
}

std::string_view take_span(std::string_view& text, std::string_view letters) {
  const std::string_view span = text.substr(0, text.find_first_not_of(letters));
  text.remove_prefix(span.size());
  return span;
}

int value_of(std::string_view digits) {
  int value = 0;
  for (const char digit : digits) value = value * 10 + (digit - '0');
  return value;
}

std::optional<int> take_number(std::string_view& text, std::size_t most_digits) {
  const std::string_view digits = take_span(text, kDecimalDigits);
  return digits.empty() || digits.size() > most_digits ? std::nullopt : std::optional(value_of(digits));
}

/// From 1, by its first letters in English, German, French or Spanish; 0 for any other word.
int month_of(std::string_view word) {
  constexpr std::array kMonths{"jan ene",  "feb fév",     "mar mär mrz", "apr avr abr", "may mai", "jun juin",
                               "jul juil", "aug aoû ago", "sep",         "oct okt",     "nov",     "dec dez déc dic"};
  const std::string lowered = lower_case(word);
  for (std::size_t month = 0; month < kMonths.size(); ++month) {
    const auto is_start = [&](std::string_view start) { return lowered.starts_with(start); };
    if (std::ranges::any_of(split(kMonths.at(month), ' '), is_start)) return static_cast<int>(month) + 1;
  }
  return 0;
}

std::optional<int> days_since_1970(std::string_view year, int month, std::string_view day) {
  if ((year.size() != 2 && year.size() != 4) || day.size() > 2 || month > 12) return {};
  const auto date = std::chrono::year(value_of(year) + (year.size() == 2 ? 2000 : 0)) / month / value_of(day);
  if (!date.ok()) return {};
  return static_cast<int>(std::chrono::sys_days(date).time_since_epoch().count());
}

/// The words and numbers around a time of day.
class DateFields {
 public:
  bool add(std::string_view text) {
    constexpr std::string_view kGaps = " -/.,_";
    for (take_span(text, kGaps); !text.empty(); take_span(text, kGaps)) {
      const std::string_view digits = take_span(text, kDecimalDigits);
      const std::string_view word = text.substr(0, digits.empty() ? text.find_first_of(" -/.,_0123456789") : 0);
      text.remove_prefix(word.size());
      const bool is_compact = digits.size() == 8;
      const bool is_known = digits.empty() ? add_word(word)
                            : is_compact   ? add_number(digits.substr(0, 4)) && add_number(digits.substr(4, 2)) &&
                                               add_number(digits.substr(6))
                                         : add_number(digits);
      if (!is_known) return false;
    }
    return true;
  }

  bool apply(DateTime& time) const {
    if (half_of_day_) {
      if (time.of_day >= 13h) return false;
      time.of_day += (time.of_day >= 12h ? -12h : 0h) + *half_of_day_ * 12h;
    }
    if (counts_days_ && count_ == 1) time.of_day += std::chrono::days(value_of(numbers_[0]));
    if (counts_days_ || count_ == 0 || (month_ > 0 && count_ == 1))
      return time.has_time && (count_ == 1) == (counts_days_ || month_ > 0);
    const auto& [first, second, third] = numbers_;
    if (month_ > 0 && count_ == 2) {
      time.days[0] =
          first.size() == 4 ? days_since_1970(first, month_, second) : days_since_1970(second, month_, first);
    } else if (month_ == 0 && count_ == 3) {
      if (!has_points_ || first.size() == 4) time.days[0] = days_since_1970(first, value_of(second), third);
      time.days[1] = days_since_1970(third, value_of(second), first);
      if (!has_points_ && first.size() <= 2) time.days[2] = days_since_1970(third, value_of(first), second);
    } else {
      return month_ == 0 && count_ == 2 && time.has_time && first.size() <= 2 && second.size() <= 2 && has_marks_;
    }
    time.is_order_plain = month_ > 0 || first.size() == 4;
    return time.has_date();
  }

  /// Points go with the day first.
  void note_marks(std::string_view date) {
    has_points_ = date.find('.') != std::string::npos;
    has_marks_ = date.find_first_of("-/") != std::string::npos || std::ranges::count(date, '.') == 2;
  }

 private:
  bool add_number(std::string_view digits) {
    if (digits.size() > 4 || count_ == numbers_.size()) return false;
    numbers_.at(count_++) = digits;
    return true;
  }

  bool add_word(std::string_view word) {
    if (word == "T") return true;
    if (is_among(word, " am 上午 午前 오전 ")) {
      half_of_day_ = 0;
    } else if (is_among(word, " pm 下午 午後 오후 ")) {
      half_of_day_ = 1;
    } else if (is_among(word, " day days ")) {
      counts_days_ = true;
    } else if (month_ == 0 && word.size() <= 10 && !is_among(word, " mark marker ") && month_of(word) > 0) {
      month_ = month_of(word);
    } else {
      // The name of a zone does not settle its offset, so the time stays a local one.
      return is_among(
          word,
          " mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday st nd rd th "
          "年 月 日 cet cest eet eest wet west bst est edt cst cdt mst mdt pst pdt jst kst ist msk aest aedt "
          "hkt sgt ");
    }
    return true;
  }

  std::array<std::string_view, 3> numbers_;
  std::size_t count_ = 0;
  int month_ = 0;
  std::optional<int> half_of_day_;
  bool counts_days_ = false, has_points_ = false, has_marks_ = false;
};

bool take_time_of_day(std::string_view& text, DateTime& time) {
  const auto first = take_number(text, 4);
  const auto second = take_letter(text, ':') ? take_number(text, 2) : std::nullopt;
  if (!first || !second || *second > 59) return false;
  const bool has_third = take_letter(text, ':');
  const auto third = has_third ? take_number(text, 2) : 0;
  if (!third || *third > 60) return false;
  double fraction = 0;
  // Intel's Power Gadget sets its milliseconds off with a colon.
  const bool is_by_colon = has_third && take_letter(text, ':');
  const bool has_fraction = is_by_colon || take_letter(text, '.') || take_letter(text, ',');
  if (has_fraction) {
    const std::string_view digits = take_span(text, kDecimalDigits);
    if (digits.empty() || (is_by_colon && digits.size() < 3)) return false;
    for (auto digit = digits.rbegin(); digit != digits.rend(); ++digit) fraction = (fraction + (*digit - '0')) / 10;
  }
  const bool lacks_hours = !has_third && has_fraction;
  time.of_day =
      (lacks_hours ? *first * 60 + *second : *first * 3600 + *second * 60 + *third) * 1s + from_seconds(fraction);
  time.period = lacks_hours ? 1h : 24h;
  time.has_two_fields = !has_third && !has_fraction;
  time.has_time = true;
  return true;
}

/// The seconds by which the zone at the start of `text` is ahead of UTC.
std::optional<int> take_zone(std::string_view& text) {
  std::string_view rest = trim(text);
  std::optional<int> offset;
  for (const std::string_view name : {"Z", "UTC", "GMT"}) {
    if (!rest.starts_with(name)) continue;
    rest.remove_prefix(name.size());
    offset = 0;
  }
  if (const int sign = take_letter(rest, '+') ? 1 : take_letter(rest, '-') ? -1 : 0) {
    const std::size_t length = rest.size();
    const auto hours = take_number(rest, 4);
    const bool is_compact = length - rest.size() == 4;
    const auto minutes = take_letter(rest, ':') ? take_number(rest, 2) : 0;
    if (!hours || !minutes) return {};
    offset = sign * 60 * (is_compact ? *hours / 100 * 60 + *hours % 100 : *hours * 60 + *minutes);
  }
  if (offset) text = rest;
  return offset;
}

/// Digits after a time of day are a year or a whole date, or else the values of a row.
bool can_follow_time(std::string_view rest, std::string_view date) {
  const std::string_view digits = rest.substr(std::min(rest.find_first_of(kDecimalDigits), rest.size()));
  if (digits.empty()) return true;
  if (!date.empty()) return digits.size() == 4 && digits.starts_with("20");
  const auto is_mark = [&](char mark) { return std::ranges::count(digits, mark) == 2; };
  return digits.find_first_of(" ,") == std::string::npos && std::ranges::any_of(std::string_view("/-."), is_mark);
}

/// 20240301T120000.5Z, 20240301120000 and 2024-03-01_12-00-00 with colons; an empty text for anything else.
std::string with_colons(std::string_view cell) {
  const auto has_form = [&](std::string_view form) {
    const auto fits = [](char letter, char wanted) {
      const std::string_view allowed = wanted == '0' ? kDecimalDigits : wanted == 'T' ? "T_ -" : "-._";
      return allowed.find(letter) != std::string::npos;
    };
    return std::ranges::equal(cell.substr(0, form.size()), form, fits);
  };
  if (has_form("00000000T000000")) return std::string(cell).insert(13, ":").insert(11, ":");
  if (has_form("00000000000000") && cell.starts_with("20") && (cell.size() == 14 || cell[14] == '.'))
    return std::string(cell).insert(12, ":").insert(10, ":").insert(8, " ");
  if (has_form("0000-00-00T00-00-00")) return std::string(cell).replace(13, 1, ":").replace(16, 1, ":");
  return "";
}

}  // namespace

std::optional<DateTime> parse_date_time(std::string_view cell) {
  if (cell.size() > 60) return {};
  // Spreadsheets and phones put spaces that do not break into dates.
  for (const std::string_view space : {"\u00A0", "\u202F"}) {
    if (const std::size_t at = cell.find(space); at != std::string::npos)
      return parse_date_time(std::string(cell).replace(at, space.size(), " "));
  }
  if (cell.starts_with('[') && cell.ends_with(']')) cell = cell.substr(1, cell.size() - 2);
  if (cell.size() >= 14 && cell[13] != ':') {
    if (const std::string spelled = with_colons(cell); !spelled.empty()) return parse_date_time(spelled);
  }
  DateTime time;
  DateFields fields;
  const std::size_t colon = cell.find(':');
  const std::size_t time_start =
      colon == std::string::npos ? cell.size() : cell.substr(0, colon).find_last_not_of(kDecimalDigits) + 1;
  const std::string_view date = cell.substr(0, time_start);
  std::string_view rest = cell.substr(time_start);
  if (colon != std::string::npos && !take_time_of_day(rest, time)) return {};
  const auto zone = take_zone(rest);
  fields.note_marks(date);
  // Numbers that only blanks part are a row of a table.
  const bool is_bare = !date.empty() && date.find_first_not_of("0123456789 ,") == std::string::npos;
  if ((is_bare && (!time.has_time || trim(date).size() != 8)) || date == "-") return {};
  if (!can_follow_time(trim(rest), date)) return {};
  if (!fields.add(date) || !fields.add(rest) || !fields.apply(time)) return {};
  time.of_day -= zone.value_or(0) * 1s;
  time.has_zone = zone.has_value();
  time.has_two_fields &= date.empty() && rest.empty();
  return time;
}

std::optional<Duration> parse_clock_time(std::string_view cell) {
  const auto time = parse_date_time(cell);
  if (!time || !time->has_time) return {};
  // A date such as 0001-01-01 only stands in for none, and is out of the range of nanoseconds.
  constexpr int kFurthestDay = 46'000;
  const int day = time->is_order_plain ? time->days[0].value_or(0) : 0;
  return time->of_day + std::chrono::days(std::abs(day) < kFurthestDay ? day : 0);
}

}  // namespace flipwatt::text
