// Follows a candidate through ever narrower bins, and says whether power follows the load's pattern there.
#pragma once

#include <optional>

#include "sync/signature/model_fit.h"

namespace flipwatt::sync::signature {

/// The strength from which a match is beyond chance. The more places a search tries, the higher chance gets, and both
/// leave it below about one in ten thousand.
constexpr double kStrengthNearHint = 5, kStrengthAnywhere = 6.5;

struct PatternMatch {
  std::optional<Fit> fit;      ///< From the pass that gave the tightest bound.
  double strength = 0;         ///< In standard deviations of chance, at the best pass.
  bool beyond_chance = false;  ///< Power follows the pattern.
  bool repeats = false;        ///< Shifts by a period could not be told apart.

  /// Whether the pattern alone says where the load lies.
  bool places() const { return beyond_chance && !repeats; }
};

/// For a candidate from a search of the whole recording, or from a step in power.
PatternMatch match_pattern(const Signals& signals, const Candidate& candidate);
/// For a line that a clock or the user gave, and that is right to `u95`. So few places are tried that less proof will
/// do.
PatternMatch match_pattern_near(const Signals& signals, const Model& line, double u95);

/// The fit's bound at any time in the run, with all that the fit itself cannot see.
double bound_of(const Signals& signals, Fit fit);

}  // namespace flipwatt::sync::signature
