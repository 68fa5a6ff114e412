#include "formats/table/energy_columns.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "formats/recordings/column_names.h"

namespace flipwatt::formats {
namespace {

/// Where RAPL's counters wrap, by the processor's unit of energy.
constexpr std::array kRaplRangesInJoules{262143.328850, 65712.999613, 65532.610987};
/// A wrap that needs more than this times the highest power so far is a reset, or has a range that is not known.
constexpr double kLargestRiseOverPeak = 1.5;

bool is_power(const TableColumn& column) {
  return column.use.role == Role::kPower || column.use.role == Role::kTotalPower;
}

/// How far the energy's rises are from the power of the rows before and after, and their own sum.
struct Misfit {
  double held_forwards = 0, held_backwards = 0, rise = 0;
};

Misfit misfit_of(const TableColumn& power, const TableColumn& energy, std::span<const double> times, char mark) {
  const auto value = [&](const TableColumn& column, std::size_t row) {
    return text::parse_number(column.cells[row], mark).value_or(NAN) * (column.unit ? column.unit->factor : 1);
  };
  Misfit misfit;
  for (std::size_t row = 1; row < times.size(); ++row) {
    const double step = times[row] - times[row - 1];
    const double rise = value(energy, row) - value(energy, row - 1);
    const double forwards = std::abs(rise - value(power, row - 1) * step),
                 backwards = std::abs(rise - value(power, row) * step);
    if (std::isnan(forwards + backwards) || rise < 0) continue;
    misfit = {misfit.held_forwards + forwards, misfit.held_backwards + backwards, misfit.rise + rise};
  }
  return misfit;
}

}  // namespace

std::optional<ValueColumn::Kind> kind_of_energy(const TableColumn& energy, std::span<const TableColumn> columns) {
  if (!energy.has(text::Dimension::kEnergy) || energy.numbers.size() < 2) return {};
  std::size_t rises = 0, falls = 0;
  for (std::size_t row = 1; row < energy.numbers.size(); ++row) {
    rises += energy.numbers[row] > energy.numbers[row - 1];
    falls += energy.numbers[row] < energy.numbers[row - 1];
  }
  const std::string stem = stem_of(energy.heading.name);
  for (const TableColumn& other : columns) {
    const bool is_reading = is_power(other) || other.use.role == Role::kCurrent;
    const bool is_earlier_energy = other.index < energy.index && other.has(text::Dimension::kEnergy);
    const bool has_same_stem = stem_of(other.heading.name) == stem;
    // Beside a reading, a counter that names no part of its own, or seldom moves, is the meter's running total.
    if (is_reading && (has_same_stem || stem.empty() || energy.heading.name == energy.heading.unit ||
                       rises * 2 < energy.numbers.size()))
      return {};
    if (is_earlier_energy && has_same_stem) return {};
  }
  if (falls * 4 <= rises && (rises > 0 || has_word(energy.heading.name, "cumulative total counter")))
    return ValueColumn::Kind::kEnergyCounter;
  if (rises * 4 > falls && std::ranges::min(energy.numbers) >= 0) return ValueColumn::Kind::kEnergyOfStep;
  return {};
}

bool are_means_stamped_at_end(std::span<const TableColumn> columns, std::span<const double> times, char decimal_mark) {
  for (const TableColumn& energy : columns) {
    if (energy.use.role != Role::kEnergy) continue;
    for (const TableColumn& power : columns) {
      if (!is_power(power)) continue;
      const Misfit misfit = misfit_of(power, energy, times, decimal_mark);
      if (misfit.held_backwards < 0.5 * misfit.held_forwards && misfit.held_backwards < 0.05 * misfit.rise) return true;
    }
  }
  return false;
}

/// The counter's range is not stated, so it is taken to be the least usual one that gives a believable power.
std::optional<double> EnergyCounter::rise_across_wrap(double reading, double step) const {
  const double last = *last_reading_;
  const auto next_power_of = [](double base, double value) {
    return std::pow(base, std::floor(std::log(value) / std::log(base)) + 1);
  };
  std::vector<double> ranges;
  for (const double joules : kRaplRangesInJoules) ranges.push_back(joules / joules_per_count_);
  if (last > 0)
    ranges.insert(ranges.end(), {next_power_of(2, last), next_power_of(10, last),
                                 next_power_of(2, last * joules_per_count_) / joules_per_count_});
  for (const double range : ranges) {
    const double rise = range - last + reading;
    if (range >= last && reading >= 0 && rise <= kLargestRiseOverPeak * highest_rate_ * step) return rise;
  }
  return {};
}

double EnergyCounter::rate_until(double seconds, double reading) {
  if (!std::isfinite(reading)) return NAN;
  const double step = seconds - std::exchange(last_time_, seconds);
  std::optional<double> rise;
  if (last_reading_ && step > 0) {
    rise = reading >= *last_reading_ ? reading - *last_reading_ : rise_across_wrap(reading, step);
    resets_ += !rise;
  }
  // A placeholder such as -1 is no reading to count on from.
  last_reading_ = reading < 0 && !rise && last_reading_ >= 0 ? std::nullopt : std::optional(reading);
  if (!rise) return NAN;
  highest_rate_ = std::max(highest_rate_, *rise / step);
  return *rise / step;
}

}  // namespace flipwatt::formats
