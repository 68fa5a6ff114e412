#include "formats/table/rows.h"

#include <algorithm>
#include <cmath>
#include <future>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"

namespace flipwatt::formats {
namespace {

constexpr std::uint64_t kMostRowsAtOneTime = 100'000;
constexpr std::size_t kBytesWorthAThread = 256 << 10;

}  // namespace

TableRows::TableRows(text::TableReader table, const TableLayout& layout, Series series, bool leads)
    : table_(std::move(table)),
      layout_(layout),
      series_(std::move(series)),
      sensors_(layout.sensors()),
      leads_(leads),
      ends_steps_((layout.stamps == Stamps::kEnd && series_.time && layout.rows == Rows::kRegular) ||
                  series_.has(ReadAs::kCounter) || series_.has(ReadAs::kStepEnergy)),
      dialect_(table_.shape().dialect),
      scans_(table_.shape().has_values.size()),
      cells_(table_.shape(), series_),
      numbers_(series_.values.size() + 1),
      missing_(series_.values.size()) {
  const std::vector<text::Row>& first_rows = table_.shape().first_rows;
  const auto expect_text = [&](std::size_t index, const std::string& text) {
    scans_[index] = {.kind = text::CellScan::kText, .text = text};
  };
  for (const FixedCell& caption : series_.captions) expect_text(caption.index, caption.text);
  for (const Column& column : layout.columns) {
    if (column.role != Role::kLabel || !leads_) continue;
    label_columns_.push_back(column);
    expect_text(column.index, column.text);
  }
  for (const Column& column : series_.values) {
    if (column.unit_column) expect_text(*column.unit_column, column.heading.unit);
    counters_.emplace_back(column.unit_or_implied().factor);
  }
  for (const Column& column : series_.values) {
    const auto is_empty = [&](const text::Row& row) { return column.index >= row.size() || row[column.index].empty(); };
    const bool is_sparse =
        static_cast<std::size_t>(std::ranges::count_if(first_rows, is_empty)) * 2 >= first_rows.size();
    scans_[column.index] = {text::CellScan::kNumber, column.role == Role::kIoRate || is_sparse};
  }
  if (series_.calendar) calendar_.emplace(*series_.calendar, dialect_.decimal_mark, first_rows);
  if (!series_.time) return;
  clock_.emplace(*series_.time, dialect_.decimal_mark, first_rows);
  const std::size_t time_index = series_.time->main.index;
  scans_[time_index] = {text::CellScan::kNumber};
  time_slot_ = std::ranges::count_if(series_.values, [&](const Column& column) { return column.index < time_index; });
  if (ends_steps_ && !series_.has(ReadAs::kCounter)) choose_first_step(first_rows);
}

void TableRows::choose_first_step(std::span<const text::Row> first_rows) {
  std::vector<double> times;
  RowClock clock = *clock_;
  for (const text::Row& row : first_rows) {
    const auto& sensor = series_.sensor;
    if (sensor && (sensor->index >= row.size() || row[sensor->index] != sensor->text)) continue;
    if (const auto time = clock.read(row)) times.push_back(*time);
  }
  if (times.empty()) return;
  double longest = 0;
  for (std::size_t row = 1; row < times.size(); ++row) longest = std::max(longest, times[row] - times[row - 1]);
  // An elapsed time that starts about one step from zero began with the first row's step.
  if (const double elapsed = clock.base() + times[0]; elapsed > 0 && (elapsed <= 3 * longest || times.size() == 1)) {
    first_step_start_ = -clock.base();
  } else if (layout_.has_usual_first_step && times.size() > 1 && times[1] > times[0]) {
    first_step_start_ = 2 * times[0] - times[1];
  }
}

bool TableRows::read(SeriesBlock& block) {
  block.times.clear();
  block.turns.clear();
  block.channels.resize(series_.values.size());
  for (auto& values : block.channels) values.clear();
  while (block.channels[0].empty()) {
    const std::string_view lines = table_.lines().next_block();
    if (lines.empty()) return false;
    const std::size_t open_line =
        table_.lines().ended_mid_line() ? lines.rfind('\n', lines.size() - 2) + 1 : lines.size();
    read_lines(lines.substr(0, open_line), block);
    is_last_line_open_ = open_line < lines.size();
    read_lines(lines.substr(open_line), block);
  }
  for (std::size_t index = 0; index < series_.values.size(); ++index) {
    std::vector<float>& values = block.channels[index];
    if (layout_.no_reading && series_.values[index].role != Role::kLogic) {
      const auto lost = static_cast<float>(*layout_.no_reading);
      lost_ += static_cast<std::uint64_t>(std::ranges::count(values, lost));
      std::ranges::replace(values, lost, NAN);
    }
    if (const double scale = series_.values[index].scale; scale != 1) {
      for (float& value : values) value = static_cast<float>(value * scale);
    }
  }
  return true;
}

inline double TableRows::checked_time(double time) {
  time += wrapped_;
  if (layout_.segment_rows > 0) {
    const std::vector<double>& starts = layout_.segment_starts;
    if (const std::uint64_t segment = rows_ / layout_.segment_rows; segment < starts.size())
      time += starts[segment] - starts[0];
  }
  // With a row an hour, the hour that clocks repeat in autumn makes two rows of one time.
  if (time < last_time_ - layout_.time_slack || (time == last_time_ && longest_step_ == 3600)) time = across_wrap(time);
  if (time > last_time_) {
    rows_at_last_time_ = 0;
    longest_step_ = std::max(longest_step_, time - last_time_);
    last_time_ = time;
  } else if (++rows_at_last_time_ > kMostRowsAtOneTime) {
    refuse_time(time);
  }
  return last_time_;
}

double TableRows::across_wrap(double time) {
  const double zero = *origin_ - wrapped_;
  const auto range = clock_->range_of_wrap(zero + last_time_, zero + time, longest_step_);
  if (!range && time == last_time_) return time;
  if (!range) refuse_time(time);
  wraps_.add(table_.lines().line_number());
  wrapped_ += *range;
  return time + *range;
}

inline void TableRows::add_plain_row(const double* numbers, double time, SeriesBlock& block) {
  if (series_.time) block.times.push_back(checked_time(time));
  std::size_t slot = 0;
  for (std::vector<float>& values : block.channels) {
    slot += slot == time_slot_;
    values.push_back(static_cast<float>(numbers[slot++]));
  }
  ++rows_;
}

void TableRows::read_lines(std::string_view lines, SeriesBlock& block) {
  const char* const end = lines.data() + lines.size();
  const bool has_time = series_.time.has_value(), can_restart = calendar_.has_value();
  const bool is_plain = dialect_.is_plain() && !is_last_line_open_ && !series_.sensor && !layout_.only_rows &&
                        !ends_steps_ && (!has_time || series_.time->is_one_number());
  const double factor = has_time ? series_.time->main.factor : 1;
  // A double cannot hold a time since 1970 to the nanosecond; and the first row sets the origin.
  const auto can_hurry = [&] {
    return is_plain && !labels_.awaits_row() && (!has_time || (origin_ && clock_->base() == 0));
  };
  bool is_fast = can_hurry();
  double zero = origin_.value_or(0) / factor;
  const auto time_of = [&](const double* numbers) { return has_time ? (numbers[time_slot_] - zero) * factor : 0; };

  // Another thread scans all but the first quarter, since this one also reads the file and adds every row. Its numbers
  // hold only if every row before them is plain too.
  const char* handover = nullptr;
  std::future<text::ScannedRows> scanned_ahead;
  if (is_fast && !can_restart && lines.size() >= kBytesWorthAThread) {
    handover = lines.data() + lines.find('\n', lines.size() / 4) + 1;
    scanned_ahead = std::async(std::launch::async, text::scan_rows, std::string_view(handover, end), dialect_, scans_);
  }
  for (const char* at = lines.data(); at != end;) {
    if (at == handover) {
      const text::ScannedRows rows = scanned_ahead.get();
      for (std::size_t first = 0; first < rows.numbers.size(); first += block.channels.size() + has_time) {
        table_.lines().count_lines(1);
        add_plain_row(&rows.numbers[first], time_of(&rows.numbers[first]), block);
      }
      at = rows.end;
      handover = nullptr;
      continue;
    }
    table_.lines().count_lines(1);
    const char* const next = is_fast ? text::scan_numbers(at, end, dialect_, scans_, numbers_.data()) : nullptr;
    if (next != nullptr && !(can_restart && time_of(numbers_.data()) < last_time_)) {
      add_plain_row(numbers_.data(), time_of(numbers_.data()), block);
      at = next;
      continue;
    }
    const char* const line_end = std::find(at, end, '\n');
    read_unusual_row({at, line_end}, block);
    at = line_end + 1;
    handover = nullptr;
    is_fast = can_hurry();
    zero = origin_.value_or(0) / factor;
  }
}

void TableRows::refuse_time(double time) const {
  if (time >= last_time_)
    table_.fail(fmt::format("the time has stood still for {} rows; give --rate", kMostRowsAtOneTime));
  table_.fail(
      fmt::format("the time goes back by {}; keep one recording in a file, sorted by time, or give --rate to "
                  "ignore the time column",
                  format_si(last_time_ - time, "s")));
}

void TableRows::read_unusual_row(std::string_view line, SeriesBlock& block) {
  const std::size_t line_number = table_.lines().line_number();
  if (text::is_filler(line)) {
    if (line.starts_with('#')) note_remark(line.substr(1), {});
    return;
  }
  cells_.split(line);
  if (text::is_bare_stamp(cells_.all(), dialect_) || (layout_.only_rows && !cells_.has_text(*layout_.only_rows)))
    return;
  ++rows_of_all_sensors_;
  if (series_.sensor && !cells_.has_text(*series_.sensor)) {
    if (std::ranges::count(sensors_, text::cell_text(cells_.cell(series_.sensor->index))) > 0) return;
    --rows_of_all_sensors_;
    if (!leads_) return;
    const bool has_value = text::is_value(cells_.cell(series_.values[0].index)) && !cells_.is_narrow();
    (has_value ? of_other_sensors_ : skipped_).add(line_number);
    if (!has_value) note_remark(line, {});
    return;
  }
  if (is_last_line_open_ && cells_.is_cut_off(table_.shape(), scans_)) {
    was_cut_off_ = true;
    return;
  }
  const auto reading = clock_ ? clock_->read(cells_.all()) : std::nullopt;
  const Column* spoiled = nullptr;
  bool has_value = false;
  for (std::size_t index = 0; index < series_.values.size(); ++index) {
    const auto value = cells_.parse_value(series_.values[index]);
    if (!value && !spoiled) spoiled = &series_.values[index];
    has_value |= value && !std::isnan(*value);
    numbers_[index] = value.value_or(NAN);
  }
  if (cells_.is_remark(table_.shape(), reading.has_value(), has_value, spoiled)) {
    const bool has_other_series = !sensors_.empty() || std::ranges::any_of(layout_.columns, [](const Column& column) {
      return column.own_time.has_value();
    });
    // A signal with its own time column may end before the others do.
    if (has_other_series && !has_value && spoiled == nullptr) return;
    skipped_.add(line_number);
    return note_remark(line, reading);
  }
  cells_.check(table_, reading.has_value(), spoiled);
  // It is not known which of its cells a narrow row lacks.
  const bool is_narrow = cells_.is_narrow();
  if (is_narrow) narrow_.add(line_number);
  for (std::size_t index = 0; index < series_.values.size(); ++index) {
    if (is_narrow) {
      numbers_[index] = NAN;
    } else if (!std::isfinite(numbers_[index])) {
      (std::isnan(numbers_[index]) ? missing_[index] : over_range_).add(line_number);
    }
  }
  add_row(reading, block);
}

double TableRows::time_since_origin(double reading) {
  const bool is_first = !origin_;
  if (is_first) origin_ = first_step_start_.value_or(reading);
  const bool has_restarted = calendar_ && reading - *origin_ + wrapped_ < last_time_ - layout_.time_slack;
  const auto date = calendar_ && (is_first || has_restarted) ? calendar_->read(cells_.all()) : std::nullopt;
  if (is_first) {
    if (date) calendar_origin_ = *date - (reading - *origin_);
    start_ = clock_->moment_of(*origin_);
    if (!start_ && date) start_ = calendar_->moment_of(*calendar_origin_);
  } else if (date && calendar_origin_) {
    // The calendar may show only whole seconds, and so seem to lag.
    const double time = *date - *calendar_origin_;
    if (time > last_time_ - 2 - 0.01 * last_time_) {
      origin_ = reading + wrapped_ - std::max(time, last_time_ + last_time_ / static_cast<double>(rows_ + 1));
      restarts_.add(table_.lines().line_number());
    }
  }
  return reading - *origin_;
}

/// Turns energy into power. False for a row that ends no step.
bool TableRows::end_step(double time, double step) {
  const bool is_first = rows_ + rows_without_step_ == 0;
  const bool has_step = step != 0 || !(is_first || series_.has(ReadAs::kCounter));
  if (is_first) spare_row_.assign(series_.values.size(), NAN);
  for (std::size_t index = 0; index < series_.values.size(); ++index) {
    double& number = numbers_[index];
    const ReadAs kind = series_.values[index].read_as;
    if (kind == ReadAs::kStepEnergy) {
      number = step > 0 ? number / step : NAN;
    } else if (kind == ReadAs::kCounter) {
      if (step > 0 || is_first) number = counters_[index].rate_until(time, number);
    } else if (layout_.stamps == Stamps::kStart || (is_first && !has_step)) {
      // A value that starts its step waits for the row that ends it.
      std::swap(number, spare_row_[index]);
    }
  }
  return has_step;
}

void TableRows::add_row(std::optional<double> reading, SeriesBlock& block) {
  const double step_start = last_time_;
  if (!reading) last_time_ = static_cast<double>(rows_ + rows_without_step_) / *layout_.rate;
  double time = reading ? checked_time(time_since_origin(*reading)) : last_time_;
  if (ends_steps_ && !end_step(time, time - step_start)) {
    ++rows_without_step_;
    return;
  }
  if (ends_steps_) time = step_start;
  if (reading) block.times.push_back(time);
  note_labels(time);
  if (series_.sensor) block.turns.push_back(static_cast<double>(rows_of_all_sensors_));
  for (std::size_t index = 0; index < series_.values.size(); ++index)
    block.channels[index].push_back(static_cast<float>(numbers_[index]));
  ++rows_;
}

void TableRows::note_labels(double time) {
  if (!leads_ || !(time < 1e9)) return;
  labels_.place_waiting(time);
  for (const Column& label : label_columns_) {
    std::string& last = scans_[label.index].text;
    if (cells_.cell(label.index) == last) continue;
    last = cells_.cell(label.index);
    labels_.add_change(time, label, last);
  }
}

void TableRows::note_remark(std::string_view line, std::optional<double> reading) {
  const text::Row& header = table_.shape().header;
  const bool is_header =
      !header.empty() && !header.back().empty() && trim(line).find(header.back()) != std::string::npos;
  if (!leads_ || is_header) return;
  labels_.add_marker(line, reading && origin_ ? std::optional(*reading - *origin_ + wrapped_) : std::nullopt,
                     last_time_);
}

Warnings TableRows::warnings(const std::vector<bool>& is_held) const {
  const std::string origin = table_.lines().path().string();
  Warnings warnings;
  const auto report = [&](const Tally& tally, const WarningKind& code, std::string_view what,
                          std::string_view outcome) {
    if (tally.count == 0) return;
    warnings.push_back({code, fmt::format("{} has {}: {}, the first on line {}. {}", origin, what, tally.count,
                                          tally.first_line, outcome)});
  };
  Tally missing;
  for (std::size_t index = 0; index < series_.values.size(); ++index) {
    const Column& column = series_.values[index];
    if (column.channel && !is_held[*column.channel]) missing.add(missing_[index].first_line, missing_[index].count);
    if (counters_[index].resets() == 0) continue;
    warnings.push_back({warning::kValuesInvalid,
                        fmt::format("In {}, the counter '{}' falls {} time(s) without reaching a usual limit, as "
                                    "after a reset. Those steps stay gaps in every figure.",
                                    origin, excerpt(column.heading.name), counters_[index].resets())});
  }
  if (leads_) report(skipped_, warning::kLinesSkipped, "lines with no sample or no time", "They were left out.");
  report(of_other_sensors_, warning::kLinesSkipped, "rows of a sensor that is not among its first rows",
         "They were left out.");
  report(narrow_, warning::kValuesMissing, "rows with too few cells",
         "It is open which cell they lack, so they stay gaps in every figure.");
  report(missing, warning::kValuesMissing, "cells with no value", "They stay gaps in every figure.");
  report(over_range_, warning::kOverRange, "values marked as over the range",
         "They are left out, so power reads low; record with a wider range.");
  if (leads_)
    report(restarts_, warning::kTimeRestarted, "restarts of its time column",
           "The calendar clock beside it places the rows after them.");
  if (leads_)
    report(wraps_, warning::kTimeRestarted, "a time that starts again, as a counter's does or a clock's in autumn",
           "The rows after it were taken to follow on.");
  if (lost_ > 0) warnings.push_back(lost_samples_warning(origin, lost_));
  if (was_cut_off_)
    warnings.push_back({warning::kFileCutOff, fmt::format("The last line of {} is cut off and was left out.", origin)});
  return warnings;
}

}  // namespace flipwatt::formats
