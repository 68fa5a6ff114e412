// What the stages of signature sync share. Times are seconds: the host's from the run's first submission, the
// recording's from its first sample.
#pragma once

#include <algorithm>
#include <cmath>

#include "power/power_trace.h"
#include "sync/drift.h"
#include "sync/signature/load_profile.h"

namespace flipwatt::sync::signature {

/// How the load shows in the recording.
struct Model {
  double offset = 0, drift = 0;
  double low_pass = 0;  ///< The time constant of the drive's capacitors and the amplifier.
  double shrink = 0;    ///< The host sees an IO begin earlier, and end later, than the drive does.
  std::array<double, kFeatures> watts{};

  double to_recording(double host) const { return offset + host * (1 + drift); }
  double to_host(double recording) const { return (recording - offset) / (1 + drift); }
};

/// A place to look at more closely.
struct Candidate {
  Model model;
  double reach = 0;      ///< The truth, if it is here, lies within this of the model's line.
  double bin = 0;        ///< The width of bins at which to look.
  bool repeats = false;  ///< Shifts by a period of the load are still open.
  /// The drift lies within `drift_reach` of this.
  double expected_drift = 0, drift_reach = kMostCrystalDrift;
};

/// The two things to be matched: the power that was recorded, and the load that was logged.
class Signals {
 public:
  /// Both must outlive it.
  Signals(const power::PowerTrace& trace, const LoadProfile& load_profile, double resolution);

  /// The nearest whole number of samples, and at least one.
  double whole_samples(double seconds) const { return std::max(1.0, std::round(seconds / sample)) * sample; }
  /// Mean power in bins of the recording, upright even through a reversed probe; NaN in gaps.
  std::vector<double> watts(const Grid& grid) const;
  /// The part of the recording that the load falls on; of negative length when there is none.
  Span overlap(const Model& model) const;
  /// The load that falls on bins of the recording, blurred by the log's resolution.
  Features features(const Model& model, const Grid& grid) const;

  const power::PowerTrace& power;
  const LoadProfile& load;
  double sample;          ///< The time between independent readings.
  Span recorded;          ///< From the first sample to the last.
  double log_resolution;  ///< How far the log's times may be off.

 private:
  double sign_;
};

/// Less the running mean over `margin` bins on each side, so that edges count and slow changes do not. NaN gives 0.
std::vector<float> high_pass(const std::vector<double>& values, std::size_t margin);
/// Pearson's r between a load and the power in the same bins. It is 0 where either is constant, or where fewer than
/// `fewest` bins have samples.
double correlation_of(const std::vector<double>& load, const std::vector<double>& watts, std::size_t fewest);
/// Without the NaNs.
std::vector<double> present(std::vector<double> values);

}  // namespace flipwatt::sync::signature
