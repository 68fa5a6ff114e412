// fio's bandwidth and IOPS logs. An averaged line holds the rate since fio last looked, which it does once a window.
// It writes no line for a window without IO, none for the part of a window at the job's end, and some lines late.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/statistics.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "formats/logs/fio_log.h"
#include "formats/logs/log_warnings.h"

namespace flipwatt::formats {
namespace {

using namespace std::chrono_literals;

enum class FioDirection : std::uint8_t { kRead, kWrite, kTrim };

constexpr double kKibibyte = 1024;
/// A stall seldom begins and ends with a window, so the rates beside it change, together by one whole or more.
constexpr double kLeastChangeOfStall = 0.4;
/// How late fio's logging thread may be on a busy host.
constexpr Duration kLongestDelay = 100ms;
/// fio is slow to write its first line.
constexpr Duration kLongestFirstDelay = 1s;
/// Below this share of the time, doubt about missing lines is lost in the other errors.
constexpr double kNotableDoubt = 0.01;
/// Steps of single completions would look like bursts.
constexpr double kLeastIosInStep = 4;

struct RateLine {
  HostTime time;
  double value = 0;
  FioDirection direction = FioDirection::kRead;
  std::uint64_t size = 0;
};

/// The rates, in the log's unit, that fio logged for one window.
struct WindowRates {
  HostTime end;
  double read = 0, write = 0;
  double sum() const { return read + write; }
};

/// Whether the lines lack the priority, as old versions' do, and come at one slow pace that their IOs do not explain.
bool has_old_windows(std::span<const text::Row> rows) {
  constexpr double kShortestWindowMs = 100;
  std::vector<double> gaps;
  for (std::size_t row = 1; row < rows.size(); ++row) {
    if (rows[row].size() != 4) return false;
    const auto number = [&](std::size_t at, std::size_t column) {
      return text::parse_number(rows[at].at(column)).value_or(0);
    };
    const double gap = number(row, 0) - number(row - 1, 0),
                 latency = 1e3 * number(row, 3) / (kKibibyte * number(row, 1));
    if (gap > 1 && latency > gap / 2) return false;
    if (gap > 1) gaps.push_back(gap);
  }
  return gaps.size() >= 3 && std::ranges::min(gaps) >= kShortestWindowMs && median(gaps) < 1.1 * std::ranges::min(gaps);
}

class RateLines {
 public:
  RateLines(text::TableReader& table, FioLogKind kind, bool has_window, Warnings& warnings)
      : table_(table), warnings_(warnings) {
    table.refuse_damaged_first_row();
    const auto& rows = table.shape().first_rows;
    // With log_window_value=both, the window's highest value stands before the direction.
    const auto has_highest = [](const text::Row& row) { return row.size() > 4 && text::parse_whole(row[2]) > 2U; };
    direction_column_ = static_cast<std::size_t>(std::ranges::count_if(rows, has_highest)) * 2 > rows.size() ? 3 : 2;
    has_sizes_ = text::parse_whole(rows[0].at(direction_column_ + 1)) != 0U;
    const bool counts_ones =
        std::ranges::all_of(rows, [](const text::Row& row) { return row.size() < 2 || row[1] == "1"; });
    if (kind == FioLogKind::kIops && counts_ones && !has_sizes_ && rows.size() > 1) {
      throw InputError(
          "{} is averaged, yet has 1 on every line, as when log_compression keeps one IO of each log_avg_msec; run fio "
          "without log_compression, or give its JSON output alone",
          table.lines().path().string());
    }
    // Older versions wrote the block size on averaged lines too.
    is_averaged_ = !has_sizes_ || (kind == FioLogKind::kIops ? !counts_ones : has_window);
    if (is_averaged_ || kind == FioLogKind::kIops || !has_old_windows(rows)) return;
    is_averaged_ = true;
    warnings.push_back(
        {warning::kUnitAssumed, fmt::format("The lines of {} are evenly spaced, and were read as the window averages "
                                            "of an old fio. If each is one IO, give the JSON output alone.",
                                            table.lines().path().string())});
  }

  bool is_averaged() const { return is_averaged_; }

  /// Trims are passed over.
  std::optional<RateLine> next() {
    while (table_.next_row()) {
      if (table_.is_cut_off()) {
        warnings_.push_back(cut_off_warning(table_.lines().path()));
        break;
      }
      const std::uint64_t direction = table_.whole(direction_column_, "the direction");
      const RateLine line{HostTime(table_.time(0, 1ms, "the time")), table_.number(1, "the value"),
                          static_cast<FioDirection>(direction), table_.whole(direction_column_ + 1, "the block size")};
      const bool is_sound = direction <= 2 && line.value >= 0 && line.value < 1e18 && line.time >= HostTime() &&
                            line.size >> 32 == 0 && (line.size != 0) == has_sizes_;
      if (!is_sound) {
        table_.fail("this is not a line of fio's log like the first: time, value, direction (0, 1 or 2), block size");
      }
      if (line.direction != FioDirection::kTrim) return line;
      ++trims_;
    }
    if (trims_ > 0) warnings_.push_back(left_out_warning(table_.lines().path(), trims_, "lines of trims"));
    return {};
  }

 private:
  text::TableReader& table_;
  Warnings& warnings_;
  std::size_t direction_column_ = 2, trims_ = 0;
  bool is_averaged_ = false, has_sizes_ = false;
};

/// Without averaging, a line is one IO's completion.
std::vector<CountedRun> read_completions(RateLines& lines) {
  std::vector<CountedRun> jobs;
  StepSeries series;
  HostInterval span;
  double count = 0;
  const auto finish_job = [&] {
    if (count == 0) return;
    series.widen_to(from_seconds(to_seconds(span.length()) * kLeastIosInStep / std::exchange(count, 0)));
    jobs.push_back({.steps = series.take()});
  };
  while (const auto line = lines.next()) {
    if (line->time < span.to) finish_job();
    IoStep step{{line->time, line->time + 1ms}};
    // The first IO was issued when the job's clock started, and may have taken many milliseconds.
    if (count == 0 && line->time <= HostTime(kLongestFirstDelay)) step.time.from = HostTime();
    const bool reads = line->direction == FioDirection::kRead;
    (reads ? step.reads : step.writes) = 1;
    (reads ? step.read_bytes : step.write_bytes) = static_cast<double>(line->size);
    series.append(step);
    span = {count == 0 ? line->time : span.from, line->time};
    ++count;
  }
  finish_job();
  return jobs;
}

/// Each job's windows. With per_job_logs=0 the jobs follow one another in one file.
std::vector<std::vector<WindowRates>> read_windows(RateLines& lines) {
  std::vector<std::vector<WindowRates>> jobs;
  std::optional<RateLine> last;
  while (const auto line = lines.next()) {
    const bool is_same_window =
        last && line->direction > last->direction && line->time >= last->time && line->time - last->time <= 1ms;
    if (!is_same_window) {
      if (!last || line->time <= last->time) jobs.emplace_back();
      jobs.back().push_back({line->time});
    }
    (line->direction == FioDirection::kRead ? jobs.back().back().read : jobs.back().back().write) = line->value;
    last = line;
  }
  return jobs;
}

/// Stalls and delays only lengthen the time between lines, so a low quantile of those times is the window.
std::optional<Duration> usual_window(std::span<const WindowRates> windows) {
  std::vector<Duration> gaps;
  for (std::size_t i = 1; i < windows.size(); ++i) gaps.push_back(windows[i].end - windows[i - 1].end);
  if (gaps.empty()) return windows[0].end < HostTime(24h) ? std::optional(windows[0].end - HostTime()) : std::nullopt;
  const auto quartile = gaps.begin() + std::ssize(gaps) / 4;
  std::ranges::nth_element(gaps, quartile);
  return *quartile;
}

/// Whether the line at `index`, which follows a gap, stands for the whole gap and not for its last window alone.
bool is_late_line(std::span<const WindowRates> windows, std::size_t index, Duration window) {
  const Duration gap = windows[index].end - windows[index - 1].end;
  if (gap > window * 3 / 2 + std::max(window, kLongestDelay)) return false;
  const auto change = [&](std::size_t beside, std::size_t further) {
    if (further >= windows.size() || windows[further].sum() <= 0) return 0.0;
    return std::abs(1 - windows[beside].sum() / windows[further].sum());
  };
  return change(index - 1, index - 2) + change(index, index - 1) + change(index, index + 1) < kLeastChangeOfStall;
}

/// `doubted` grows by the time that was taken to be covered by late lines.
CountedRun job_of_windows(std::span<const WindowRates> windows, FioLogKind kind, Duration window, Duration& doubted) {
  const bool has_bytes = kind == FioLogKind::kBandwidth;
  StepSeries series;
  for (std::size_t i = 0; i < windows.size(); ++i) {
    HostInterval time{i == 0 ? HostTime() : windows[i - 1].end, windows[i].end};
    if (i == 0) {
      if (time.length() > window * 3 / 2 + std::max(window, kLongestFirstDelay)) time.from = time.to - window;
    } else if (time.length() > window * 3 / 2 + 1ms) {
      const bool is_late = is_late_line(windows, i, window);
      if (is_late) doubted += time.length() - window;
      if (!is_late) time.from = time.to - window;
    }
    const double scale = to_seconds(time.length()) * (has_bytes ? kKibibyte : 1);
    const double read = windows[i].read * scale, write = windows[i].write * scale;
    series.append(has_bytes ? IoStep{time, 0, 0, read, write} : IoStep{time, read, write});
  }
  return {.steps = series.take(), .has_ios = !has_bytes, .has_bytes = has_bytes, .unlogged_ends = window};
}

}  // namespace

std::vector<CountedRun> read_fio_rate_log(text::TableReader& table, FioLogKind kind, std::optional<Duration> window,
                                          Warnings& warnings) {
  RateLines lines(table, kind, window.has_value(), warnings);
  if (!lines.is_averaged()) return read_completions(lines);
  const std::string origin = table.lines().path().string();
  std::vector<CountedRun> jobs;
  Duration doubted{}, logged{};
  for (const std::vector<WindowRates>& windows : read_windows(lines)) {
    const auto width = window ? window : usual_window(windows);
    if (!width) {
      throw InputError("{} has a job with a single line, which tells no duration; run fio with a lower --log_avg_msec",
                       origin);
    }
    CountedRun job = job_of_windows(windows, kind, *width, doubted);
    if (job.steps.empty()) continue;
    logged += job.time().length();
    jobs.push_back(std::move(job));
  }
  const bool is_said = has_warning(warnings, warning::kLogLinesMissing);
  if (Seconds(doubted) > kNotableDoubt * logged && !is_said) {
    warnings.push_back(
        {warning::kLogLinesMissing,
         fmt::format(
             "{} has no lines for {} of its time. The rates beside those gaps show no stall, so IO was taken to "
             "go on in them. To check that, give fio's JSON output with the log.",
             origin, format_share(Seconds(doubted) / logged))});
  }
  return jobs;
}

}  // namespace flipwatt::formats
