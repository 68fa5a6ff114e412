#pragma once

#include "sync/signature/patches.h"

namespace flipwatt::sync::signature {

/// A model, and how far its line may be from the true one.
struct Fit {
  Model model;
  double centre = 0;  ///< The host time at which the line is best known.
  double u95 = 0;     ///< There.
  double drift_u95 = 0;
  double scatter = 0;    ///< Of single patches around the line, beyond what their noise explains.
  double by_misfit = 0;  ///< How far a low-pass that is not real may have moved the line.

  double u95_within(Span host) const {
    return std::hypot(u95, drift_u95 * std::max(std::abs(host.from - centre), std::abs(host.to - centre)));
  }
};

/// The model with the watts of each feature fitted, at its line.
Model fit_watts(const Signals& signals, const Pass& pass, Model model);

/// Refines offset, drift, low-pass and shrink together, from a line that is right to about a bin.
Fit fit_model(const Signals& signals, const Pass& pass, Model model);

}  // namespace flipwatt::sync::signature
