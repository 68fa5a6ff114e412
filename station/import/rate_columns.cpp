#include "station/import/rate_columns.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"
#include "core/warnings/files.h"
#include "station/import/imported_runs.h"

namespace flipwatt::station {
namespace {

using RateChanges = std::vector<formats::IoRateColumn::Change>;

/// Rates are often logged less often than power. A value then holds over the empty cells after it, for the usual time.
RateChanges without_empty_cells(const RateChanges& changes) {
  const auto length = [&](std::size_t i) { return to_seconds(changes[i + 1].from - changes[i].from); };
  std::vector<double> gaps;
  for (std::size_t i = 1; i + 1 < changes.size(); ++i) {
    if (std::isnan(changes[i].per_second)) gaps.push_back(length(i));
  }
  const double usual = gaps.empty() ? 0 : median(gaps);
  const double held = gaps.size() >= 3 || usual < to_seconds(formats::kLeastPauseBetweenRuns) ? usual : 0;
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

/// The columns whose names hold `device`. Those of one name are told apart as "NAME #1", "NAME #2".
std::vector<formats::IoRateColumn> columns_of_device(std::span<const formats::IoRateColumn> columns,
                                                     const std::string& device) {
  std::vector<formats::IoRateColumn> kept;
  std::vector<std::string> names;
  std::map<std::string, int> uses;
  const std::vector<std::string> wanted = text::words_of(device);
  for (const formats::IoRateColumn& column : columns) {
    const auto is_alike = [&](const formats::IoRateColumn& other) {
      return other.name == column.name && other.counts_bytes == column.counts_bytes;
    };
    const int number = ++uses[column.name + (column.counts_bytes ? "B" : "")];
    names.push_back(std::ranges::count_if(columns, is_alike) > 1 ? fmt::format("{} #{}", column.name, number)
                                                                 : column.name);
    const std::vector<std::string> words = text::words_of(names.back());
    if (!wanted.empty() && std::ranges::search(words, wanted).empty()) continue;
    kept.emplace_back(column).name = names.back();
  }
  if (kept.empty() && !columns.empty())
    throw InputError("no column of IO rates has --device {} in its name; they are {}", excerpt(device),
                     excerpt(join(names)));
  return kept;
}

/// One column for each of the four counts, or none at all where two count the same. A total is used where reads and
/// writes are not both given, and then counts as writes, since those may leave work behind.
std::vector<UsedColumn> choose_columns(std::span<const formats::IoRateColumn> columns, Warnings& warnings) {
  for (const formats::IoRateColumn& column : columns) {
    const auto is_alike = [&](const formats::IoRateColumn& other) {
      return other.counts_bytes == column.counts_bytes && other.writes == column.writes;
    };
    const formats::IoRateColumn& first = *std::ranges::find_if(columns, is_alike);
    if (&first == &column) continue;
    warnings.push_back(
        {warning::kSeveralDrives,
         fmt::format("The columns '{}' and '{}' count the same, as for two drives, so no IOs were taken from the "
                     "recording. Give --device with the part of their names that is the measured drive's.",
                     excerpt(first.name), excerpt(column.name))});
    return {};
  }
  std::vector<UsedColumn> used;
  for (const bool bytes : {false, true}) {
    const auto find = [&](std::optional<bool> writes) -> const formats::IoRateColumn* {
      const auto found = std::ranges::find_if(
          columns, [&](const auto& column) { return column.counts_bytes == bytes && column.writes == writes; });
      return found != columns.end() ? &*found : nullptr;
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
                                       const formats::LogOptions& options) {
  formats::ImportedLog record{.format = std::string(kColumnsFormat)};
  record.runs = formats::runs_between_pauses(
      steps_of_columns(choose_columns(columns_of_device(columns, options.device), record.warnings), window));
  const auto size = static_cast<double>(options.io_size.value_or(0));
  for (formats::CountedRun& run : record.runs) run.complete_with({size, size});
  return record;
}

}  // namespace flipwatt::station
