#include "formats/table/row_clock.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace flipwatt::formats {
namespace {

constexpr double kSecondsPerDay = 86400;

std::string_view cell_at(std::span<const std::string_view> cells, std::size_t index) {
  return index < cells.size() ? cells[index] : "";
}

}  // namespace

RowClock::RowClock(TimeColumns columns, char decimal_mark, std::span<const text::Row> first_rows)
    : columns_(std::move(columns)), decimal_mark_(decimal_mark), has_zone_(columns_.has_zone) {
  const auto first = std::ranges::find_if(first_rows, [&](const text::Row& row) { return read(row).has_value(); });
  if (first == first_rows.end()) return;
  choose_base(*first);
  if (columns_.is_one_number()) return;
  for (const text::Row& row : first_rows) read(row);
  last_date_ = first_date_;
  days_passed_ = last_of_day_ = wrapped_ = 0;
}

void RowClock::choose_base(const text::Row& row) {
  /// Up to this many seconds, a double resolves a hundredth of a nanosecond.
  constexpr double kLongestWithoutBase = 1e5;
  const auto choose = [&](TimePart& part) {
    const std::int64_t whole =
        text::parse_long_number(row[part.index], decimal_mark_).value_or(text::LongNumber{}).whole;
    // A factor such as 0.001 is not exact, which would show in a time since 1970. Its inverse is.
    const double per_second = std::max(1.0, std::round(1 / part.factor));
    const bool has_whole_seconds = part.factor >= 1
                                       ? part.factor == std::floor(part.factor)
                                       : per_second <= 1e15 && std::abs(per_second * part.factor - 1) < 1e-12;
    if (std::abs(static_cast<double>(whole) * part.factor) < kLongestWithoutBase || !has_whole_seconds) return;
    const std::int64_t count = whole / std::llround(per_second);
    part.base = count * std::llround(per_second);
    base_ += static_cast<double>(count) * std::max(1.0, part.factor);
  };
  std::ranges::for_each(columns_.more, choose);
  if (!columns_.is_clock) return choose(columns_.main);
  columns_.main.base = text::parse_date_time(row[columns_.main.index])->of_day / std::chrono::seconds(1);
  base_ += static_cast<double>(columns_.main.base);
}

std::optional<double> RowClock::read(const text::Row& row) {
  return read(std::vector<std::string_view>(row.begin(), row.end()));
}

std::optional<double> RowClock::read_number(std::span<const std::string_view> cells, TimePart part) const {
  const std::string_view cell = cell_at(cells, part.index);
  if (const auto number = text::parse_long_number(cell, decimal_mark_))
    return (*number - text::LongNumber{part.base}) * part.factor;
  const auto amount = text::parse_amount(cell, decimal_mark_);
  if (!amount || amount->dimension != text::Dimension::kTime) return {};
  return amount->value - static_cast<double>(part.base) * part.factor;
}

std::optional<text::DateTime> RowClock::read_date(std::span<const std::string_view> cells) const {
  const std::vector<std::size_t>& at = columns_.date;
  if (at.size() == 1) return text::parse_date_time(cell_at(cells, at[0]));
  const std::string_view year = cell_at(cells, at[0]);
  return text::parse_date_time(
      fmt::format("{}{}-{}-{}", year.size() == 2 ? "20" : "", year, cell_at(cells, at[1]), cell_at(cells, at[2])));
}

/// Where 01/02 and 02/02 could be a day or a month apart, the shortest step forward is the right one.
double RowClock::days_passed_at(const text::DateTime::Days& date) {
  if (date == last_date_) return days_passed_;
  const bool is_first = last_date_ == text::DateTime::Days{};
  const auto step_in = [&](std::size_t order) {
    return date.at(order) && last_date_.at(order) ? std::optional(*date.at(order) - *last_date_.at(order))
                                                  : std::nullopt;
  };
  const auto cost_of = [&](std::size_t order) {
    const auto step = step_in(order);
    if (is_first) return date.at(order) ? 0 : 3'000'000'000LL;
    return !step ? 3'000'000'000LL : *step < 0 ? 1'000'000'000LL - *step : *step;
  };
  const auto rank_of = [&](std::size_t order) {
    return std::pair(!is_order_open_.at(order) || !date.at(order), cost_of(order));
  };
  const std::size_t best = std::ranges::min({std::size_t{0}, std::size_t{1}, std::size_t{2}}, {}, rank_of);
  const auto best_rank = rank_of(best);
  days_passed_ += step_in(best).value_or(0);
  for (std::size_t order = 0; order < date.size(); ++order) is_order_open_.at(order) = rank_of(order) == best_rank;
  if (is_first) first_date_ = date;
  last_date_ = date;
  return days_passed_;
}

std::optional<double> RowClock::read(std::span<const std::string_view> cells) {
  text::DateTime time;
  double seconds = 0;
  if (columns_.is_clock) {
    const auto written = text::parse_date_time(cell_at(cells, columns_.main.index));
    if (!written) return {};
    time = *written;
    if (time.has_two_fields && columns_.lacks_hours)
      time = {.of_day = time.of_day / 60, .period = std::chrono::hours(1)};
    has_zone_ = time.has_zone;
    seconds = to_seconds(time.of_day - std::chrono::seconds(columns_.main.base));
  } else if (const auto number = read_number(cells, columns_.main)) {
    seconds = *number;
  } else {
    return {};
  }
  for (const TimePart& part : columns_.more) {
    const auto number = read_number(cells, part);
    if (!number) return {};
    seconds += *number;
  }
  if (!columns_.date.empty()) {
    const auto date = read_date(cells);
    if (!date) return {};
    time.days = date->days;
  }
  if (time.has_date()) return seconds + days_passed_at(time.days) * kSecondsPerDay;
  if (!columns_.is_clock && !columns_.wraps_daily) return seconds;
  const double period = to_seconds(time.period), of_day = base_ + seconds;
  if (last_of_day_ < period && of_day < last_of_day_ - period / 2) wrapped_ += period;
  last_of_day_ = of_day;
  return seconds + wrapped_;
}

std::vector<double> RowClock::read_all(std::span<const text::Row> rows) {
  std::vector<double> seconds;
  for (const text::Row& row : rows) seconds.push_back(read(row).value_or(NAN));
  return seconds;
}

std::optional<double> RowClock::range_of_wrap(double before, double after, double longest_step) const {
  constexpr double kHour = 3600;
  // A wrap that needs a far longer step than any before it is more likely a second recording.
  const double limit = 3 * longest_step;
  const auto fits = [&](double range) { return after + range >= before && after + range - before <= limit; };
  if (columns_.is_clock || columns_.wraps_daily || columns_.epoch) {
    // Clocks go back between 23:00 and 04:00, wherever they do.
    const bool is_night = std::fmod(base_ + after + kHour, kSecondsPerDay) < 5 * kHour;
    return !has_zone_ && is_night && fits(kHour) ? std::optional(kHour) : std::nullopt;
  }
  // A counter of microseconds or milliseconds may be printed in another unit.
  for (const double tick : {columns_.main.factor, 1e-6, 1e-3}) {
    for (const double range : {0x1p16 * tick, 0x1p24 * tick, 0x1p31 * tick, 0x1p32 * tick}) {
      if (fits(range) && base_ + before < range && base_ + after < limit) return range;
    }
  }
  return {};
}

std::optional<RecordingStart> RowClock::moment_of(double seconds) const {
  double zero = columns_.epoch.value_or(NAN);
  for (std::size_t order = 0; order < first_date_.size(); ++order) {
    if (!is_order_open_.at(order) || !first_date_.at(order)) continue;
    const double day = *first_date_.at(order) * kSecondsPerDay;
    if (!std::isnan(zero) && zero != day) return {};
    zero = day;
  }
  if (!(std::abs(zero + base_ + seconds) < 4e9 && std::abs(seconds) < 4e9)) return {};
  return RecordingStart{std::chrono::seconds(std::llround(zero + base_)) + from_seconds(seconds), has_zone_};
}

}  // namespace flipwatt::formats
