// Columns of energy: as a source of power, and as a witness of how the power beside them was stamped.
#pragma once

#include "formats/table/sampled_columns.h"

namespace flipwatt::formats {

/// Settles how each energy column gives power, and leaves out one that says no more than another column. Returns at
/// which end of its step a row is stamped, as the energy shows it. `times` has the seconds of each row, or NaN.
Stamps guess_energy(std::span<SampledColumn> columns, std::span<const double> times, char decimal_mark);

/// Turns the readings of a counter into power, across its wraps. Energy is in the counter's own unit.
class EnergyCounter {
 public:
  explicit EnergyCounter(double joules_per_count) : joules_per_count_(joules_per_count) {}

  /// Counts a second since the reading before. NaN for the first, and after a reset, which loses that step's energy.
  double rate_until(double seconds, double reading);
  std::uint64_t resets() const { return resets_; }

 private:
  std::optional<double> rise_across_wrap(double reading, double step) const;

  double joules_per_count_;
  std::optional<double> last_reading_;
  double last_time_ = 0, last_step_ = 0;
  double highest_rate_ = 0;
  std::uint64_t resets_ = 0;
};

}  // namespace flipwatt::formats
