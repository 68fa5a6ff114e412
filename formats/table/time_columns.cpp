#include "formats/table/time_columns.h"

#include <algorithm>
#include <cmath>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/recordings/column_names.h"
#include "formats/table/row_clock.h"

namespace flipwatt::formats {
namespace {

constexpr std::array kUsualTimeUnits{1.0, 1e-3, 1e-6, 1e-9};
constexpr double kDay = 86400;
constexpr double kSpreadsheetDayOf2000 = 36526, kSpreadsheetDayOf2070 = 62094;

/// Whether the step is within `share` of one that people set, such as 0.2, 5 or 60.
bool is_round_step(double step, double share) {
  if (!(step > 0)) return false;
  const double decade = std::pow(10.0, std::floor(std::log10(step)));
  const auto is_near = [&](double round) { return std::abs(step / round - 1) <= share; };
  return std::ranges::any_of(std::array{1.0, 2.0, 2.5, 4.0, 5.0, 10.0},
                             [&](double digits) { return is_near(digits * decade); }) ||
         std::ranges::any_of(std::array{3.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0}, is_near);
}

double median_step(const SampledColumn& column) {
  std::vector<double> steps;
  for (std::size_t row = 1; row < column.numbers.size(); ++row)
    steps.push_back(column.rises[row] - column.rises[row - 1]);
  std::ranges::sort(steps);
  return steps.empty() ? 0 : steps[steps.size() / 2];
}

class TimeFinder {
 public:
  TimeFinder(TableLayout& layout, std::vector<SampledColumn>& columns, std::span<const text::Row> rows,
             const FileOptions& options, const std::string& origin, Warnings& warnings)
      : found_(layout), columns_(columns), rows_(rows), options_(options), origin_(origin), warnings_(warnings) {}

  void find() {
    const auto calendar = calendar_time();
    SampledColumn* column = options_.time_column.empty() ? best_numeric_column(calendar) : &named_column();
    if (column != nullptr && calendar && calendar->uses(column->index)) column = nullptr;
    if (options_.rate) {
      // The rate that the times show is kept, to be held against the given one.
      if (column && column->has(text::Dimension::kTime) && column->is_even_ramp())
        found_.rate = 1 / (column->mean_step() * column->unit->factor);
      if (column) column->set_role(Role::kTime, Basis::kInferred, "");
    } else if (column != nullptr) {
      use_column(*column, calendar);
    } else {
      found_.time = calendar;
    }
    if (found_.time && found_.time->is_clock) settle_two_fields(*found_.time);
    if (found_.time) find_times_of_signals();
    mark_unused_columns();
  }

 private:
  SampledColumn& named_column() const {
    const std::string& name = options_.time_column;
    for (SampledColumn& column : columns_) {
      if (equal_ignoring_case(column.heading.name, name) || equal_ignoring_case(column.heading.text, name))
        return column;
    }
    const auto number = text::parse_whole(name);
    if (number > 0U && number <= columns_.size()) return columns_[*number - 1];
    throw InputError("{} has no column '{}' for --time-column; it has {}", origin_, excerpt(name),
                     join(first_titles(columns_)));
  }

  /// A column of one of these names, whose numbers lie between 0 and the limit.
  std::optional<std::size_t> part_named(std::string_view names, double limit) const {
    for (const SampledColumn& column : columns_) {
      if (is_named(column.heading.name, names) && !column.numbers.empty() && std::ranges::min(column.numbers) >= 0 &&
          std::ranges::max(column.numbers) <= limit)
        return column.index;
    }
    return {};
  }

  /// A time of day, in one column or in three, with its date; or a time since 1970 beside an uptime.
  std::optional<TimeColumns> calendar_time() const {
    const auto is_date = [](const SampledColumn& each) {
      return each.role == Role::kTime && each.has_dates && !each.has_clock_times;
    };
    const auto clock = std::ranges::max_element(columns_, {}, [](const SampledColumn& each) {
      return each.role == Role::kTime && each.has_clock_times ? 1 + each.has_dates : 0;
    });
    const auto date = std::ranges::find_if(columns_, is_date);
    const auto hour = part_named("hour hours hh hr h stunde", 24), minute = part_named("minute minutes min mm m", 59),
               second = part_named("second seconds sec ss s sekunde", 61);
    // A spreadsheet may leave a date and a time of day as its own numbers, which count days.
    const auto day_number = part_named("date datum day", kSpreadsheetDayOf2070);
    const bool has_day_number =
        day_number && columns_[*day_number].is_whole && columns_[*day_number].numbers[0] >= kSpreadsheetDayOf2000;
    const auto part_of_day = part_named("time zeit uhrzeit", 1);
    TimeColumns time;
    if (clock->has_clock_times && clock->role == Role::kTime) {
      time = {.main = {clock->index}, .is_clock = true};
    } else if (hour && minute) {
      time = {.main = {*minute, 60}, .more = {{*hour, 3600}}, .wraps_daily = true};
      if (second) time.more.push_back(std::exchange(time.main, {*second, 1}));
    } else if (has_day_number && part_of_day) {
      time = {.main = {*part_of_day, kDay}};
    } else {
      return {};
    }
    if (has_day_number && !clock->has_dates) {
      time.more.push_back({*day_number, kDay});
      time.epoch = kSpreadsheetEpoch;
    }
    const auto year = part_named("year yyyy yy jahr", 2200), month = part_named("month mon monat", 12),
               day = part_named("day dd tag", 31);
    if (date != columns_.end() && !clock->has_dates) time.date = {date->index};
    if (year && month && day && !clock->has_dates) time.date = {*year, *month, *day};
    add_fraction(time);
    return time;
  }

  /// A column with the part of a second, beside whole seconds.
  void add_fraction(TimeColumns& time) const {
    const SampledColumn& main = columns_[time.main.index];
    const auto has_decimals = [](const std::string& cell) {
      const auto seconds = text::parse_clock_time(cell);
      return seconds && *seconds % std::chrono::seconds(1) != Duration{};
    };
    if (time.main.factor != 1 || (time.is_clock ? std::ranges::any_of(main.cells, has_decimals) : !main.is_whole))
      return;
    for (const SampledColumn& column : columns_) {
      if (time.uses(column.index) || column.numbers.empty()) continue;
      const bool says_fraction = has_word(column.heading.text, "frac* subsec*");
      const bool is_unit_of_main =
          column.has(text::Dimension::kTime) && column.unit->factor < 1 &&
          (column.heading.name == column.heading.unit || column.heading.name == main.heading.name);
      const double factor = column.has(text::Dimension::kTime) ? column.unit->factor : 1;
      const auto [least, most] = std::ranges::minmax(column.numbers);
      if (!(says_fraction || is_unit_of_main) || least < 0 || most * factor >= 1) continue;
      // An uptime stays under a second only while it rises.
      if (!says_fraction && time.is_clock && column.is_ramp() && span_of(time) < 2) continue;
      time.more.push_back({column.index, factor});
      return;
    }
  }

  SampledColumn* best_numeric_column(const std::optional<TimeColumns>& calendar) const {
    const auto rank = [&](const SampledColumn& column) {
      if (column.role != Role::kTime || column.numbers.empty() || (calendar && calendar->uses(column.index))) return 0;
      const bool has_name = column.heading.name.empty() || has_word(column.heading.name, "*time* *zeit* elapsed t x");
      const int named = !column.has(text::Dimension::kTime) ? 1 : has_name ? 3 : 2;
      // One that goes back is an uptime that restarted, or no time at all.
      return named +
             (std::ranges::is_sorted(column.numbers) || found_.time_slack > 0 || found_.segment_rows > 0 ? 3 : 0);
    };
    SampledColumn& best = *std::ranges::max_element(columns_, {}, rank);
    if (rank(best) > 0)
      return calendar && !best.has(text::Dimension::kTime) && options_.time_unit.empty() ? nullptr : &best;
    const auto first = std::ranges::find_if(columns_, &SampledColumn::has_values);
    if (calendar || std::ranges::count_if(columns_, &SampledColumn::has_values) < 2 || first->unit) return nullptr;
    const bool is_time =
        first->is_even_ramp() || (first->heading.name.empty() && first->is_ramp() && !options_.rate && !found_.rate);
    return first->role == Role::kRowNumber || is_time ? &*first : nullptr;
  }

  /// Seconds from the first of the rows to the last.
  double span_of(const TimeColumns& time) const {
    RowClock clock(time, found_.dialect.decimal_mark, rows_);
    std::optional<double> first, last;
    for (const text::Row& row : rows_) {
      if (const auto seconds = clock.read(row)) last = seconds;
      if (!first) first = last;
    }
    return first ? *last - *first : 0;
  }

  void use_column(SampledColumn& column, std::optional<TimeColumns> calendar) {
    if (column.has_clock_times || column.has_dates) {
      found_.time = {.main = {column.index}, .is_clock = true};
      return;
    }
    if (column.role == Role::kRowNumber && options_.time_unit.empty()) {
      if (found_.rate) found_.time = {.main = {column.index, 1 / *found_.rate}};
      return;
    }
    TimeColumns time = numeric_time({column.index, factor_of(column)}, column.first_number.value());
    add_fraction(time);
    if (!calendar && !time.epoch) calendar = time_since_1970_beside(column);
    // The finer column serves, as long as it keeps pace with the calendar, which may show only whole minutes.
    const double tick =
        calendar && calendar->is_clock && std::ranges::count(columns_[calendar->main.index].cells[0], ':') < 2 ? 60 : 1;
    const bool keeps_pace =
        !calendar || (std::ranges::is_sorted(column.numbers) &&
                      std::abs(span_of(time) - span_of(*calendar)) <= 2 * tick + 0.1 * span_of(*calendar));
    if (keeps_pace || !options_.time_column.empty()) {
      found_.time = time;
      found_.calendar = calendar;
    } else {
      found_.time = calendar;
    }
  }

  std::optional<TimeColumns> time_since_1970_beside(const SampledColumn& uptime) const {
    for (const SampledColumn& column : columns_) {
      if (&column == &uptime || column.role != Role::kTime || !column.is_ramp()) continue;
      if (const auto factor = factor_since_1970(column.numbers[0], 1.4e9, 2.2e9))
        return TimeColumns{.main = {column.index, *factor}, .epoch = 0, .has_zone = true};
    }
    return {};
  }

  double assume(SampledColumn& column, double factor, const std::string& what, bool is_sure = false) {
    column.set_role(Role::kTime, Basis::kInferred, "it seems to be " + what);
    if (!is_sure) {
      warnings_.push_back({warning::kUnitAssumed,
                           fmt::format("In {}, '{}' was taken to be {}. If it is not, give --time-unit or --rate.",
                                       origin_, excerpt(column.title()), what)});
    }
    return factor;
  }

  /// Spreadsheets write a time as days, which 45730.43 seconds of uptime look like; only the step tells them apart.
  bool counts_days(const SampledColumn& column) const {
    const double first = column.numbers[0];
    const double step = median_step(column);
    const bool is_day_number = first > kSpreadsheetDayOf2000 && first < kSpreadsheetDayOf2070;
    if (column.is_whole || !(step > 0) || step > 0.05 || (!is_day_number && (first < 0.01 || first >= 1))) return false;
    if (is_day_number && has_word(column.heading.name, "date* datum day serial")) return true;
    if (is_round_step(step, 0.01)) return false;
    if (!is_day_number) return step * kDay > 0.99 && is_round_step(step * kDay, 1e-3);
    if (step > 1e-3) return is_round_step(step * kDay, 1e-4);
    if (is_round_step(step * kDay, 0.05)) return true;
    throw InputError("{}: '{}' could be a spreadsheet's days or seconds; give --time-unit days or --time-unit s",
                     origin_, excerpt(column.title()));
  }

  double factor_of(SampledColumn& column) {
    if (!options_.time_unit.empty()) {
      column.set_role(Role::kTime, Basis::kStated, "--time-unit gives " + options_.time_unit);
      return given_factor();
    }
    if (column.numbers.empty()) return 1;
    const double first = column.numbers[0];
    const auto since_1970 = factor_since_1970(first);
    const auto steps_since_1970 = [&] { return fmt::format("steps of {} since 1970", format_si(*since_1970, "s", 1)); };
    if (column.has(text::Dimension::kTime)) {
      if (!since_1970 || *since_1970 > 0.01 * column.unit->factor) return column.unit->factor;
      return assume(column, *since_1970, steps_since_1970() + ", being too large for its unit");
    }
    if (since_1970 && is_named(column.heading.name, "*stamp* *epoch* *unix*"))
      return assume(column, *since_1970, steps_since_1970(), true);
    for (const double factor : kUsualTimeUnits) {
      if (found_.rate && std::abs(column.mean_step() * factor * *found_.rate - 1) < 0.2)
        return assume(column, factor, fmt::format("in steps of {}, by the stated rate", format_si(factor, "s", 1)),
                      true);
    }
    if (found_.rate && column.is_whole && column.mean_step() == 1) return 1 / *found_.rate;
    // Nanoseconds of uptime pass through the same numbers, but with far larger steps.
    if (factor_since_1970(first, 1.4e9, 2.2e9) && column.mean_step() * *since_1970 <= 100)
      return assume(column, *since_1970, steps_since_1970(), *since_1970 == 1);
    if (counts_days(column)) return assume(column, kDay, "a spreadsheet's count of days");
    if (column.has_foreign_unit() || (column.is_whole && (column.mean_step() > 5 || first > 4e9)))
      throw InputError("{}: the unit of '{}' is not known; give --time-unit s, ms, us or ns", origin_,
                       excerpt(column.title()));
    return assume(column, 1, "the time in seconds",
                  !column.is_whole && column.mean_step() <= 5 && column.role == Role::kTime);
  }

  double given_factor() const {
    const auto unit = text::parse_unit(options_.time_unit == "d" ? "days" : options_.time_unit);
    if (unit && unit->dimension == text::Dimension::kTime) return unit->factor;
    throw InputError("--time-unit: '{}' is not a unit of time; write s, ms, us, ns, min, h or days",
                     excerpt(options_.time_unit));
  }

  void settle_two_fields(TimeColumns& time) {
    SampledColumn& column = columns_[time.main.index];
    const auto has_two_fields = [](const std::string& cell) {
      return text::parse_date_time(cell).value_or(text::DateTime{}).has_two_fields;
    };
    if (!time.date.empty() || std::ranges::none_of(column.cells, has_two_fields)) return;
    const std::string key = text::key_of(column.heading.text);
    if (!options_.time_unit.empty()) {
      time.lacks_hours = given_factor() == 1;
    } else if (is_named(key, "*mss* *minsec* *hhmm* *hmm*")) {
      time.lacks_hours = !is_named(key, "*hmm*");
    } else {
      throw InputError(
          "{}: '{}' in '{}' could be hours and minutes, or minutes and seconds; give the unit of its last part, "
          "--time-unit min or --time-unit s",
          origin_, excerpt(column.cells[0]), excerpt(column.title()));
    }
  }

  /// As in "Time,U,Time,I" and "Time U,U,Time I,I".
  void find_times_of_signals() {
    const SampledColumn& main = columns_[found_.time->main.index];
    const auto stem = [](const SampledColumn& column) {
      std::string key = text::key_of(column.heading.name);
      return key.erase(key.find_last_not_of("0123456789") + 1);
    };
    for (std::size_t index = main.index + 2; index + 1 < columns_.size(); ++index) {
      SampledColumn& column = columns_[index];
      const std::string signal = text::key_of(columns_[index + 1].heading.name);
      const bool is_named_alike =
          stem(column) == stem(main) ||
          (!signal.empty() && text::key_of(column.heading.text).find(signal) != std::string::npos);
      const bool is_bare_copy =
          column.heading.text.empty() && !column.unit && !column.numbers.empty() && column.numbers == main.numbers;
      if (is_bare_copy) column.set_role(Role::kTime, Basis::kInferred, "");
      if (column.role != Role::kTime || found_.time->uses(index) || !is_named_alike || column.cells == main.cells ||
          column.has_clock_times != main.has_clock_times || (found_.calendar && found_.calendar->uses(index)))
        continue;
      TimePart own{index, found_.time->main.factor};
      if (column.has(text::Dimension::kTime) && main.has(text::Dimension::kTime))
        own.factor *= column.unit->factor / main.unit->factor;
      for (SampledColumn& later : std::span(columns_).subspan(index)) later.own_time = own;
      column.set_role(Role::kTime, Basis::kInferred, "it is the time of the columns that follow it");
    }
  }

  void mark_unused_columns() {
    for (SampledColumn& column : columns_) {
      const auto uses = [&](const TimeColumns& time) { return time.uses(column.index); };
      if (found_.time && uses(*found_.time)) {
        if (column.index != found_.time->main.index || column.role != Role::kTime)
          column.set_role(
              Role::kTime, Basis::kInferred,
              column.index == found_.time->main.index ? "it rises with each row" : "it is a part of the time");
      } else if (found_.calendar && uses(*found_.calendar)) {
        column.set_role(Role::kTime, Basis::kInferred,
                        "it is a calendar clock, which bridges a restart of the finer time");
      } else if (column.role == Role::kTime && !(column.own_time && column.own_time->index == column.index)) {
        column.set_role(Role::kOther, Basis::kInferred,
                        found_.time ? "another column serves as the time" : "the rate replaces the time");
      }
    }
  }

  TableLayout& found_;
  std::vector<SampledColumn>& columns_;
  std::span<const text::Row> rows_;
  const FileOptions& options_;
  const std::string& origin_;
  Warnings& warnings_;
};

}  // namespace

void guess_time(TableLayout& layout, std::vector<SampledColumn>& columns, std::span<const text::Row> rows,
                const FileOptions& options, const std::string& origin, Warnings& warnings) {
  TimeFinder(layout, columns, rows, options, origin, warnings).find();
}

std::optional<double> factor_since_1970(double time, double from, double to) {
  for (const double factor : kUsualTimeUnits) {
    if (time * factor > from && time * factor < to) return factor;
  }
  return {};
}

TimeColumns numeric_time(TimePart column, double first) {
  if (column.factor == kDay && first > kSpreadsheetDayOf2000) return {.main = column, .epoch = kSpreadsheetEpoch};
  if (factor_since_1970(first * column.factor) == 1) return {.main = column, .epoch = 0, .has_zone = true};
  return {.main = column};
}

std::string time_unit_name(double factor) {
  for (const char* unit : {"s", "ms", "us", "ns", "ps", "min", "h", "days"}) {
    if (text::parse_unit(unit)->factor == factor) return unit;
  }
  return "";
}

}  // namespace flipwatt::formats
