#include "formats/table/unnamed_sensors.h"

#include <algorithm>
#include <cmath>

namespace flipwatt::formats {
namespace {

/// Longer rounds are more likely one signal under a coarse clock.
constexpr std::size_t kMostUnnamedSensors = 8;
/// Fewer could keep two places apart by chance.
constexpr std::size_t kLeastRounds = 10;
/// Of the mean step. The readings of one round follow each other more closely than this.
constexpr double kLongestStepInRound = 0.25;

std::vector<std::size_t> starts_of_rounds(std::span<const double> times) {
  const double mean_step = (times.back() - times.front()) / static_cast<double>(times.size());
  std::vector<std::size_t> starts;
  for (std::size_t row = 1; row < times.size(); ++row) {
    if (times[row] - times[row - 1] > kLongestStepInRound * mean_step) starts.push_back(row);
  }
  return starts;
}

}  // namespace

std::optional<std::size_t> count_unnamed_sensors(const TableColumn& column, std::span<const double> times) {
  if (times.empty() || column.numbers.size() != times.size()) return {};
  const std::vector<std::size_t> starts = starts_of_rounds(times);
  if (starts.size() <= kLeastRounds) return {};
  const std::size_t count = starts[1] - starts[0];
  const auto has_other_length = [&](std::size_t start, std::size_t next) { return next - start != count; };
  if (count > kMostUnnamedSensors || std::ranges::adjacent_find(starts, has_other_length) != starts.end()) return {};

  std::vector<double> lowest(count, INFINITY), highest(count, -INFINITY);
  for (std::size_t row = 0; row < times.size(); ++row) {
    lowest[row % count] = std::min(lowest[row % count], column.numbers[row]);
    highest[row % count] = std::max(highest[row % count], column.numbers[row]);
  }
  return std::ranges::max(lowest) > std::ranges::min(highest) ? std::optional(count) : std::nullopt;
}

}  // namespace flipwatt::formats
