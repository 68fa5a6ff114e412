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

bool is_power(const SampledColumn& column) { return column.role == Role::kPower || column.role == Role::kTotalPower; }

/// How far the energy's rises are from the power of the rows before and after, their own sum, and that of the power.
struct Misfit {
  double held_forwards = 0, held_backwards = 0, rise = 0, integral = 0;

  bool shows_end_stamps() const { return held_backwards < 0.5 * held_forwards && held_backwards < 0.05 * rise; }
  bool is_total_of_power() const { return std::abs(rise - integral) < 0.05 * rise; }
};

Misfit misfit_of(const SampledColumn& power, const SampledColumn& energy, std::span<const double> times, char mark) {
  const auto value = [&](const SampledColumn& column, std::size_t row) {
    return text::parse_number(column.cells[row], mark).value_or(NAN) * (column.unit ? column.unit->factor : 1);
  };
  Misfit misfit;
  for (std::size_t row = 1; row < times.size(); ++row) {
    const double step = times[row] - times[row - 1], rise = value(energy, row) - value(energy, row - 1);
    const double forwards = value(power, row - 1) * step, backwards = value(power, row) * step;
    if (std::isnan(rise + forwards + backwards) || rise < 0) continue;
    misfit.held_forwards += std::abs(rise - forwards);
    misfit.held_backwards += std::abs(rise - backwards);
    misfit.rise += rise;
    misfit.integral += (forwards + backwards) / 2;
  }
  return misfit;
}

std::size_t count_rises(const SampledColumn& column, int sign) {
  std::size_t count = 0;
  for (std::size_t row = 1; row < column.numbers.size(); ++row)
    count += sign * (column.numbers[row] - column.numbers[row - 1]) > 0;
  return count;
}

/// Whether a power, a current with its voltage, or an earlier energy says the same.
bool is_running_total(const SampledColumn& energy, std::span<const SampledColumn> columns,
                      std::span<const double> times, char mark) {
  const std::string stem = stem_of(energy.heading.name);
  const bool has_voltage = std::ranges::count(columns, Role::kVoltage, &Column::role) > 0;
  const bool is_coarse = count_rises(energy, 1) * 2 < energy.numbers.size();
  const auto says_the_same = [&](const SampledColumn& other) {
    const bool has_same_stem = stem_of(other.heading.name) == stem;
    if (other.has(text::Dimension::kEnergy)) return other.index < energy.index && has_same_stem;
    if (!is_power(other) && other.role != Role::kCurrent) return false;
    if (is_coarse || (is_power(other) && misfit_of(other, energy, times, mark).is_total_of_power())) return true;
    const bool names_no_other_part = has_same_stem || stem.empty() || energy.heading.name == energy.heading.unit;
    return names_no_other_part && (is_power(other) || has_voltage);
  };
  return std::ranges::any_of(columns, says_the_same);
}

void settle_energy(SampledColumn& energy, bool is_total) {
  const std::size_t rises = count_rises(energy, 1), falls = count_rises(energy, -1);
  const auto leave_out = [&](const char* reason) { energy.set_role(Role::kOther, Basis::kInferred, reason); };
  if (!energy.unit) return leave_out("it is energy without a unit; --unit gives one");
  if (is_total) return leave_out("it is the running total of what another column says");
  if (falls * 4 <= rises && (rises > 0 || has_word(energy.heading.name, "cumulative total counter"))) {
    energy.read_as = ReadAs::kCounter;
    energy.reason += ", and it counts up";
  } else if (rises * 4 > falls && std::ranges::min(energy.numbers) >= 0) {
    energy.read_as = ReadAs::kStepEnergy;
    energy.reason += ", and it rises and falls";
  } else {
    leave_out("it is energy that does not rise");
  }
}

}  // namespace

Stamps guess_energy(std::span<SampledColumn> columns, std::span<const double> times, char decimal_mark) {
  bool has_end_stamps = false, gives_power = false;
  for (SampledColumn& energy : columns) {
    if (energy.role != Role::kEnergy) continue;
    const auto shows_end_stamps = [&](const SampledColumn& power) {
      return is_power(power) && misfit_of(power, energy, times, decimal_mark).shows_end_stamps();
    };
    has_end_stamps |= std::ranges::any_of(columns, shows_end_stamps);
    settle_energy(energy, is_running_total(energy, columns, times, decimal_mark));
    gives_power |= energy.role == Role::kEnergy;
  }
  // What is logged with a counter is mostly a mean over the same step. A current is a sample of its own.
  has_end_stamps |= gives_power && std::ranges::count(columns, Role::kCurrent, &Column::role) == 0;
  return has_end_stamps ? Stamps::kEnd : Stamps::kStart;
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
    // Over a long pause, any fall could be explained by a wrap.
    const bool is_pause = step > 100 * std::exchange(last_step_, step);
    rise = reading >= *last_reading_ ? reading - *last_reading_
           : is_pause                ? std::nullopt
                                     : rise_across_wrap(reading, step);
    resets_ += !rise;
  }
  // A placeholder such as -1 is no reading to count on from.
  last_reading_ = reading < 0 && !rise && last_reading_ >= 0 ? std::nullopt : std::optional(reading);
  if (!rise) return NAN;
  highest_rate_ = std::max(highest_rate_, *rise / step);
  return *rise / step;
}

}  // namespace flipwatt::formats
