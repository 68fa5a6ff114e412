// What is known of two clocks before any measurement.
#pragma once

#include <algorithm>

namespace flipwatt::sync {

/// Two crystals are usually within this of each other.
constexpr double kUsualCrystalDrift = 120e-6;
/// No two crystals are further apart.
constexpr double kMostCrystalDrift = 1e-3;
/// A logger that runs on a ceramic resonator may be this far off.
constexpr double kMostDrift = 0.01;

/// Between two codes nothing shows how far a clock strays from the straight line. A crystal whose rate changes by
/// 0.4 ppm, as with a degree of warming, strays by this share of the time between them.
constexpr double kUnseenWander = 0.05e-6;

/// The variance of the prior that keeps a noisy estimate of drift near zero. It gives way to a clear one.
inline double drift_prior_variance(double estimate) {
  return std::max(kUsualCrystalDrift * kUsualCrystalDrift / 4, estimate * estimate);
}

}  // namespace flipwatt::sync
