#include "formats/table/row_clock.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace flipwatt::formats {
namespace {

constexpr long double kSecondsPerDay = 86400;

std::string_view cell_at(std::span<const std::string_view> cells, std::size_t index) {
  return index < cells.size() ? cells[index] : "";
}

}  // namespace

bool TimeColumns::uses(std::size_t column) const {
  return column == main.index || std::ranges::count(more, column, &Part::index) > 0 ||
         std::ranges::count(date, column) > 0;
}

RowClock::RowClock(TimeColumns columns, char decimal_mark, std::span<const text::Row> first_rows)
    : columns_(std::move(columns)), decimal_mark_(decimal_mark), has_zone_(columns_.has_zone) {
  if (columns_.is_one_number()) {
    const std::size_t index = columns_.main.index;
    if (!columns_.epoch || first_rows.empty() || index >= first_rows[0].size()) return;
    first_number_ = text::parse_long_number(first_rows[0][index], decimal_mark).value_or(0);
    return;
  }
  for (const text::Row& row : first_rows) read(row);
  first_date_ = last_date_ = {};
  days_passed_ = last_of_day_ = wrapped_ = 0;
}

std::optional<long double> RowClock::read(const text::Row& row) {
  return read(std::vector<std::string_view>(row.begin(), row.end()));
}

std::optional<long double> RowClock::read_number(std::span<const std::string_view> cells,
                                                 TimeColumns::Part part) const {
  const std::string_view cell = cell_at(cells, part.index);
  if (const auto number = text::parse_long_number(cell, decimal_mark_)) return (*number - first_number_) * part.factor;
  const auto amount = text::parse_amount(cell, decimal_mark_);
  if (!amount || amount->dimension != text::Dimension::kTime) return {};
  return amount->value - base();
}

std::optional<text::DateTime> RowClock::read_date(std::span<const std::string_view> cells) const {
  const std::vector<std::size_t>& at = columns_.date;
  if (at.size() == 1) return text::parse_date_time(cell_at(cells, at[0]));
  const std::string_view year = cell_at(cells, at[0]);
  return text::parse_date_time(
      fmt::format("{}{}-{}-{}", year.size() == 2 ? "20" : "", year, cell_at(cells, at[1]), cell_at(cells, at[2])));
}

/// Where 01/02 and 02/02 could be a day or a month apart, the shortest step forward is the right one.
long double RowClock::days_passed_at(const text::DateTime::Days& date) {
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

std::optional<long double> RowClock::read(std::span<const std::string_view> cells) {
  text::DateTime time;
  if (columns_.is_clock) {
    const auto written = text::parse_date_time(cell_at(cells, columns_.main.index));
    if (!written) return {};
    time = *written;
    if (time.has_two_fields && columns_.lacks_hours) time = {.seconds = time.seconds / 60, .period = 3600};
    has_zone_ = time.has_zone;
  } else if (const auto number = read_number(cells, columns_.main)) {
    time.seconds = *number;
  } else {
    return {};
  }
  for (const TimeColumns::Part& part : columns_.more) {
    const auto number = read_number(cells, part);
    if (!number) return {};
    time.seconds += *number;
  }
  if (!columns_.date.empty()) {
    const auto date = read_date(cells);
    if (!date) return {};
    time.days = date->days;
  }
  if (time.has_date()) return time.seconds + days_passed_at(time.days) * kSecondsPerDay;
  if (!columns_.is_clock && !columns_.wraps_daily) return time.seconds;
  if (last_of_day_ < time.period && time.seconds < last_of_day_ - time.period / 2) wrapped_ += time.period;
  last_of_day_ = time.seconds;
  return time.seconds + wrapped_;
}

long double RowClock::base() const {
  // A factor such as 0.001 is not exact, which would show in a time since 1970.
  const double factor = columns_.main.factor;
  return factor < 1 ? first_number_ / std::round(1 / factor) : first_number_ * factor;
}

std::optional<RecordingStart> RowClock::moment_of(long double seconds) const {
  seconds += base();
  long double zero = columns_.epoch ? *columns_.epoch : NAN;
  for (std::size_t order = 0; order < first_date_.size(); ++order) {
    if (!is_order_open_.at(order) || !first_date_.at(order)) continue;
    const long double day = *first_date_.at(order) * kSecondsPerDay;
    if (!std::isnan(zero) && zero != day) return {};
    zero = day;
  }
  if (!(std::abs(zero + seconds) < 4e9L)) return {};
  return RecordingStart{Duration(std::llround((zero + seconds) * 1e9L)), has_zone_};
}

}  // namespace flipwatt::formats
