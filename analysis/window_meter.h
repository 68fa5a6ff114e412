#pragma once

#include <cmath>
#include <optional>

#include "analysis/placed_ios.h"
#include "calibration/power_model.h"

namespace flipwatt::analysis {

using calibration::Uncertain;

/// Mean power over windows of one trace, with its errors. Those that two windows share cancel in their difference.
class WindowMeter {
 public:
  /// `sync_u95` bounds the error of the windows' edges. The trace must outlive the meter.
  explicit WindowMeter(const PowerTrace& trace, Duration sync_u95 = {});
  /// For windows in and around `run`, one of whose ends may be placed better than the other.
  WindowMeter(const PowerTrace& trace, const Alignment& alignment, Window run);

  const PowerTrace& trace() const { return trace_; }
  /// How far from a computed edge the real one may show.
  Duration blur() const;
  Duration blur_at(Duration time) const;
  /// The standard deviation of the mean power over so much covered time.
  Watts noise_over(Seconds time) const { return {noise_density_ / std::sqrt(time.count())}; }
  /// Takes the noise from a window of steady power, where hum and drift show that single samples do not.
  void learn_noise(Window steady);

  /// In watts, for the samples that there are: the circuit's errors, quantisation and noise. Nothing without any.
  std::optional<Uncertain> sampled_power(Window window) const;
  /// For the whole window: also the error of its edges, and that of the samples standing for the time between them.
  std::optional<Uncertain> power(Window window) const;

 private:
  Duration sync_u95_at(Duration time) const;
  Uncertain edge_error(Window window, Watts mean) const;
  Uncertain sampling_error(Window window, const WindowPower& whole) const;

  const PowerTrace& trace_;
  Window run_;
  Duration start_u95_, end_u95_;
  calibration::PowerModel model_;
  double noise_density_ = 0;  ///< W × √s.
};

/// In seconds, with the tolerance of a crystal clock.
Uncertain clocked(Seconds time);

/// The share of the window that samples cover.
double coverage_of(const PowerTrace& trace, Window window);

}  // namespace flipwatt::analysis
