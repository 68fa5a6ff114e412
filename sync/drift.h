// What is known of two clocks before any measurement.
#pragma once

#include <algorithm>

namespace flipwatt::sync {

/// Crystals are within about 100 ppm. Clocks further apart than this belong to different events.
constexpr double kMostDrift = 1e-3;

/// Between two codes nothing shows how far a clock strays from the straight line. A crystal whose rate changes by
/// 0.4 ppm, as with a degree of warming, strays by this share of the time between them.
constexpr double kUnseenWander = 0.05e-6;

/// The variance of the prior that keeps a noisy estimate of drift near zero. It gives way to a clear one.
inline double drift_prior_variance(double estimate) {
  constexpr double kUsualDrift = 60e-6;
  return std::max(kUsualDrift * kUsualDrift, estimate * estimate);
}

}  // namespace flipwatt::sync
