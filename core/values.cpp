#include "core/values.h"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <initializer_list>
#include <optional>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt {
namespace {

struct Suffix {
  std::string_view text;
  double factor;
};

constexpr std::array<Suffix, 11> kPrefixes{{{"", 1},
                                            {"n", 1e-9},
                                            {"u", 1e-6},
                                            {"µ", 1e-6},  // the micro sign
                                            {"μ", 1e-6},  // the Greek letter
                                            {"m", 1e-3},
                                            {"k", 1e3},
                                            {"K", 1e3},
                                            {"M", 1e6},
                                            {"G", 1e9},
                                            {"T", 1e12}}};

struct Number {
  double value;
  std::string_view suffix;
};

std::optional<Number> split_number(std::string_view text) {
  text = trim(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || !std::isfinite(value)) return {};
  return Number{value, trim(text.substr(end - text.data()))};
}

std::string_view without_unit(std::string_view suffix, std::initializer_list<std::string_view> spellings) {
  for (const std::string_view unit : spellings) {
    if (suffix.size() >= unit.size() && equal_ignoring_case(suffix.substr(suffix.size() - unit.size()), unit)) {
      return suffix.substr(0, suffix.size() - unit.size());
    }
  }
  return suffix;
}

template <class Table>
std::optional<double> factor_of(std::string_view suffix, const Table& table) {
  const auto found = std::ranges::find(table, suffix, &Suffix::text);
  return found == std::end(table) ? std::nullopt : std::optional(found->factor);
}

std::optional<double> prefixed(std::string_view text, std::initializer_list<std::string_view> spellings) {
  const auto number = split_number(text);
  const auto factor = number ? factor_of(without_unit(number->suffix, spellings), kPrefixes) : std::nullopt;
  if (!factor || !std::isfinite(number->value * *factor)) return {};
  // Dividing gives exactly the double that 0.05 does for 50m; multiplying by 1e-3 does not always.
  return *factor < 1 ? number->value / std::round(1 / *factor) : number->value * *factor;
}

/// The seconds of "1.5s" or "1 h 30 min", in which each unit is shorter than the one before.
std::optional<double> sum_of_times(std::string_view text, double unit_before) {
  constexpr Suffix kUnits[] = {
      {"ns", 1e-9}, {"us", 1e-6},  {"µs", 1e-6},   {"μs", 1e-6},    {"ms", 1e-3}, {"s", 1},       {"sec", 1},
      {"secs", 1},  {"second", 1}, {"seconds", 1}, {"min", 60},     {"mins", 60}, {"minute", 60}, {"minutes", 60},
      {"h", 3600},  {"hr", 3600},  {"hour", 3600}, {"hours", 3600}, {"d", 86400}, {"day", 86400}, {"days", 86400}};
  const auto number = split_number(text);
  if (!number || number->value < 0) return {};
  const std::string_view unit = number->suffix.substr(0, number->suffix.find_first_of("0123456789"));
  const auto factor = factor_of(lower_case(trim(unit)), kUnits);
  if (!factor || *factor >= unit_before) return {};
  const std::string_view rest = number->suffix.substr(unit.size());
  const auto more = rest.empty() ? 0 : sum_of_times(rest, *factor);
  return more ? std::optional(number->value * *factor + *more) : std::nullopt;
}

template <class Integer>
std::optional<Integer> exact_integer(std::string_view text) {
  text = trim(text);
  Integer value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional(value) : std::nullopt;
}

/// A prefix may leave a rounding error, but a small fraction is no zero.
bool is_whole(double value) {
  return value == 0 || (value > 0.5 && value < 0x1p63 && std::abs(value - std::round(value)) < 1e-6);
}

[[noreturn]] void refuse(std::string_view text, std::string_view kind, std::string_view examples) {
  const bool has_comma = text.find(',') != std::string_view::npos;
  throw InputError("'{}' is not {}; write it like {}{}", excerpt(text), kind, examples,
                   has_comma ? ", with a point for decimals and no thousands separator" : "");
}

/// The power of 1000 and its prefix that leave one to three digits before the point.
Suffix display_prefix(double magnitude) {
  constexpr std::array<Suffix, 8> kDisplayed{
      {{"T", 1e12}, {"G", 1e9}, {"M", 1e6}, {"k", 1e3}, {"", 1}, {"m", 1e-3}, {"µ", 1e-6}, {"n", 1e-9}}};
  if (magnitude == 0) return {"", 1};
  const auto* const found = std::ranges::find_if(kDisplayed, [&](auto& p) { return magnitude >= p.factor * 0.9995; });
  return found == kDisplayed.end() ? kDisplayed.back() : *found;
}

int decimals_for(double magnitude, int digits) {
  if (magnitude == 0) return 0;
  return std::clamp(digits - 1 - static_cast<int>(std::floor(std::log10(magnitude * 1.0005))), 0, 9);
}

}  // namespace

std::uint64_t parse_size(std::string_view text) {
  constexpr std::array<Suffix, 6> kPowers{
      {{"", 1}, {"k", 0x1p10}, {"m", 0x1p20}, {"g", 0x1p30}, {"t", 0x1p40}, {"p", 0x1p50}}};
  if (const auto bytes = exact_integer<std::int64_t>(text); bytes >= 0) return *bytes;
  if (const auto number = split_number(text)) {
    const auto factor = factor_of(lower_case(without_unit(number->suffix, {"bytes", "ib", "b", "i"})), kPowers);
    if (factor && is_whole(number->value * *factor)) return std::llround(number->value * *factor);
  }
  refuse(text, "a size in whole bytes", "512, 32K or 1.5GiB");
}

std::uint64_t parse_count(std::string_view text) {
  if (const auto count = exact_integer<std::uint64_t>(text)) return *count;
  if (const auto count = prefixed(text, {}); count && is_whole(*count)) return std::llround(*count);
  refuse(text, "a whole number of 0 or more", "2000, 10k or 1M");
}

std::int64_t parse_integer(std::string_view text) {
  if (const auto value = exact_integer<std::int64_t>(text.starts_with('+') ? text.substr(1) : text)) return *value;
  if (const auto value = prefixed(text, {}); value && is_whole(std::abs(*value))) return std::llround(*value);
  refuse(text, "a whole number", "4 or -1");
}

Duration parse_duration(std::string_view text) {
  if (const auto number = split_number(text); number && number->value == 0 && number->suffix.empty()) return {};
  if (const auto seconds = sum_of_times(text, INFINITY); seconds && *seconds < 1e9) return from_seconds(*seconds);
  refuse(text, "a time with its unit", "100us, 20ms, 1.5s or 2min");
}

double parse_rate(std::string_view text) {
  // Nobody means millihertz by "1mhz".
  std::string spelled(text);
  std::ranges::replace(spelled, 'm', 'M');
  if (const auto rate = prefixed(spelled, {"sa/s", "s/s", "sps", "hz", "/s"}); rate > 0) return *rate;
  refuse(text, "a rate above zero", "20k, 1M or 1MS/s");
}

double parse_share(std::string_view text) {
  if (const auto number = split_number(text); number && number->value >= 0) {
    if (number->suffix == "%") return number->value / 100;
    if (number->suffix == "ppm") return number->value / 1e6;
    if (number->suffix.empty() && number->value < 1) return number->value;
  }
  refuse(text, "a share", "5%, 0.05 or 50ppm");
}

double parse_si(std::string_view text, std::string_view unit) {
  // The ohm has two code points, the Greek letter and its own sign.
  const auto value = unit == "Ω" ? prefixed(text, {"\u03A9", "\u2126", "ohms", "ohm", "R"}) : prefixed(text, {unit});
  if (value) return *value;
  if (unit.empty()) refuse(text, "a number", "20 or 0.5");
  refuse(text, fmt::format("a value in {}", unit), fmt::format("0.05, 50m or 50m{}", unit));
}

std::string format_si(double value, std::string_view unit, int digits) {
  if (!std::isfinite(value)) return "n/a";
  const Suffix prefix = display_prefix(std::abs(value));
  // Nobody counts in kiloseconds.
  if (unit == "s" && prefix.factor > 1) return (value < 0 ? "-" : "") + format_duration(Seconds(std::abs(value)));
  const double shown = value / prefix.factor;
  return std::string(
      trim(fmt::format("{:.{}f} {}{}", shown, decimals_for(std::abs(shown), digits), prefix.text, unit)));
}

std::string format_estimate(Estimate<double> estimate, std::string_view unit) {
  if (!std::isfinite(estimate.value) || !(estimate.u95 > 0)) return format_si(estimate.value, unit);
  Suffix prefix = display_prefix(std::max(std::abs(estimate.value), estimate.u95));
  if (unit == "s" && prefix.factor > 1) prefix = {"", 1};
  const int decimals = decimals_for(estimate.u95 / prefix.factor, 2);
  return std::string(trim(fmt::format("{0:.{2}f} ± {1:.{2}f} {3}{4}", estimate.value / prefix.factor,
                                      estimate.u95 / prefix.factor, decimals, prefix.text, unit)));
}

std::string format_size(std::uint64_t bytes) {
  constexpr std::array kUnits{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"};
  auto shown = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; shown >= 1024; ++unit) shown /= 1024;
  return fmt::format("{:.{}g} {}", shown, shown >= 999.5 ? 4 : 3, kUnits.at(unit));
}

std::string format_duration(Seconds time) {
  const double seconds = time.count();
  if (!(seconds >= 100) || std::isinf(seconds)) return format_si(seconds, "s");
  if (seconds > 1e15) return fmt::format("{:.3g} s", seconds);
  const auto in_two_units = [](long long large, const char* large_unit, long long small, const char* small_unit) {
    return fmt::format("{} {}", large, large_unit) + (small == 0 ? "" : fmt::format(" {} {}", small, small_unit));
  };
  const auto whole = std::llround(seconds);
  if (whole < 3600) return in_two_units(whole / 60, "min", whole % 60, "s");
  if (whole < 48LL * 3600) return in_two_units(whole / 3600, "h", whole / 60 % 60, "min");
  return in_two_units(whole / 86400, "d", whole / 3600 % 24, "h");
}

std::string format_share(double share) {
  if (!std::isfinite(share)) return "n/a";
  // 99.7% must not read as all of it.
  const double distance = share > 0.9 && share < 1 ? 1 - share : std::abs(share);
  return fmt::format("{:.{}f}%", share * 100, std::min(4, decimals_for(distance * 100, 2)));
}

}  // namespace flipwatt
