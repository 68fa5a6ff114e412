// A figure with the parts of its error, and the difference of two such.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "calibration/uncertain.h"

namespace flipwatt::station {

struct Measured {
  double value = 0;
  double u95 = NAN;            ///< Of one run. NaN where it is not known.
  calibration::Budget budget;  ///< The sources of `u95`. Without it, none of them can cancel.
  double scatter = 0;          ///< The standard error that repetitions show, which one run's interval cannot know.
  double degrees_of_freedom = 0;
  std::vector<std::string> faults;  ///< The codes of warnings which say that it is off.

  /// With the scatter in its interval.
  Estimate<double> estimate() const;
};

enum class Centre { kMean, kMedian };

/// One figure from those of repetitions, of which there is at least one.
Measured over_repetitions(std::span<const Measured> repetitions, Centre centre = Centre::kMean);

struct Difference {
  double value = 0;
  double deviation = NAN;  ///< The standard uncertainty. NaN where either figure has no interval.
  double degrees_of_freedom = INFINITY;

  /// The error that is exceeded, in one given direction, with this probability.
  double margin(double probability) const;
  double u95() const { return margin(0.025); }
};

/// b − factor × a. On one bench, each of its errors has the effects d_b and d_a and adds (d_b − factor × d_a)² to the
/// variance, as fully correlated inputs do in the GUM; otherwise it adds d_b² + (factor × d_a)² as all others do.
Difference difference_of(const Measured& b, const Measured& a, double factor, bool same_bench);

}  // namespace flipwatt::station
