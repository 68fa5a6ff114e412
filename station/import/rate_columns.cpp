// The runs in a recording's own columns of IO/s and MB/s.
#include <algorithm>
#include <cmath>
#include <utility>

#include "core/statistics.h"
#include "core/strings.h"
#include "core/warnings/files.h"
#include "station/import/imported_runs.h"

namespace flipwatt::station {
namespace {

using RateChanges = std::vector<formats::IoRateColumn::Change>;

/// Longer than a drive stalls, and as short as people rest it between two jobs.
constexpr Duration kLeastPauseBetweenRuns = std::chrono::seconds(2);
/// More than this many are the bursts of one run.
constexpr std::size_t kMostRunsInColumns = 64;

/// Rates are often logged less often than power. A value then holds over the empty cells after it, for the usual time.
RateChanges without_empty_cells(const RateChanges& changes) {
  const auto length = [&](std::size_t i) { return to_seconds(changes[i + 1].from - changes[i].from); };
  std::vector<double> gaps;
  for (std::size_t i = 1; i + 1 < changes.size(); ++i) {
    if (std::isnan(changes[i].per_second)) gaps.push_back(length(i));
  }
  const double usual = gaps.empty() ? 0 : median(gaps);
  const double held = gaps.size() >= 3 || usual < to_seconds(kLeastPauseBetweenRuns) ? usual : 0;
  RateChanges filled;
  for (std::size_t i = 0; i < changes.size(); ++i) {
    if (!std::isnan(changes[i].per_second)) {
      filled.push_back({changes[i].from, std::max(0.0, changes[i].per_second)});
    } else if (i + 1 == changes.size() || length(i) > 1.5 * held) {
      filled.push_back({changes[i].from + from_seconds(held), 0});
    }
  }
  return filled;
}

struct UsedColumn {
  RateChanges changes;
  double IoStep::*count = nullptr;

  double rate_at(Duration time) const {
    const auto next = std::ranges::upper_bound(changes, time, {}, &formats::IoRateColumn::Change::from);
    return next == changes.begin() ? 0 : std::prev(next)->per_second;
  }
};

/// One column for each of the four counts. A total is used where reads and writes are not both given, and then counts
/// as writes, since those may leave work behind.
std::vector<UsedColumn> choose_columns(std::span<const formats::IoRateColumn> columns, Warnings& warnings) {
  std::vector<UsedColumn> used;
  for (const bool bytes : {false, true}) {
    const auto find = [&](std::optional<bool> writes) -> const formats::IoRateColumn* {
      const formats::IoRateColumn* first = nullptr;
      for (const formats::IoRateColumn& column : columns) {
        if (column.counts_bytes != bytes || column.writes != writes) continue;
        if (first != nullptr) {
          warnings.push_back(
              {warning::kIosLeftOut, fmt::format("The column '{}' counts the same as '{}' and was left out. If "
                                                 "it is of another job, add the two up in one column.",
                                                 excerpt(column.name), excerpt(first->name))});
        } else {
          first = &column;
        }
      }
      return first;
    };
    const formats::IoRateColumn *reads = find(false), *writes = find(true);
    if (const formats::IoRateColumn* total = reads != nullptr && writes != nullptr ? nullptr : find(std::nullopt)) {
      reads = nullptr;
      writes = total;
    }
    if (reads != nullptr)
      used.push_back({without_empty_cells(reads->changes), bytes ? &IoStep::read_bytes : &IoStep::reads});
    if (writes != nullptr)
      used.push_back({without_empty_cells(writes->changes), bytes ? &IoStep::write_bytes : &IoStep::writes});
  }
  return used;
}

std::vector<IoStep> steps_of_columns(std::span<const UsedColumn> columns, Window window) {
  std::vector<Duration> edges{window.from, window.to};
  for (const UsedColumn& column : columns) {
    for (const auto& change : column.changes) edges.push_back(std::clamp(change.from, window.from, window.to));
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  formats::StepSeries series;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    IoStep step{{HostTime(edges[i - 1]), HostTime(edges[i])}};
    for (const UsedColumn& column : columns)
      step.*column.count = column.rate_at(edges[i - 1]) * to_seconds(step.time.length());
    series.append(step);
  }
  return series.take();
}

}  // namespace

formats::ImportedLog record_of_columns(std::span<const formats::IoRateColumn> columns, Window window,
                                       std::optional<std::uint64_t> io_size) {
  formats::ImportedLog record{.format = std::string(kColumnsFormat)};
  const std::vector<IoStep> steps = steps_of_columns(choose_columns(columns, record.warnings), window);
  if (steps.empty()) return record;
  const auto is_pause = [](const IoStep& step) {
    return step.ios() + step.bytes() == 0 && step.time.length() >= kLeastPauseBetweenRuns;
  };
  const bool splits = static_cast<std::size_t>(std::ranges::count_if(steps, is_pause)) < kMostRunsInColumns;
  record.runs.emplace_back();
  for (const IoStep& step : steps) {
    if (splits && is_pause(step)) {
      record.runs.emplace_back();
    } else {
      record.runs.back().steps.push_back(step);
    }
  }
  std::erase_if(record.runs, [](const formats::CountedRun& run) { return run.steps.empty(); });
  const auto size = static_cast<double>(io_size.value_or(0));
  for (formats::CountedRun& run : record.runs) {
    run.has_ios = run.total().ios() > 0;
    run.has_bytes = run.total().bytes() > 0;
    run.complete_with({size, size});
  }
  return record;
}

}  // namespace flipwatt::station
