// The whole recording in bins of about a thousandth of the run.
#pragma once

#include <functional>

#include "power/segmenter.h"
#include "sync/signature/signals.h"

namespace flipwatt::sync::signature {

/// The weight in the heaviest stretches of rest within a span.
struct Rests {
  double leading = 0, trailing = 0;  ///< Of those that touch its ends.
  double inner = 0;
};

class Overview {
 public:
  explicit Overview(const Signals& signals);

  const Grid& grid() const { return grid_; }
  const power::Series& series() const { return series_; }
  /// The bin that begins nearest to a time; it may lie outside the recording.
  long bin_at(double time) const { return std::lround((time - grid_.from) / grid_.step); }
  /// Of the bins from `first` up to `end` that have samples; NaN without any.
  double mean(long first, long end) const;
  double mean(Span span) const { return mean(bin_at(span.from), bin_at(span.to)); }
  /// The highest mean of an eighth of a span.
  double highest(Span span) const;
  /// When power is next below a level within a run's length, or else the end of the recording.
  double next_below(double time, double watts) const;

  /// The lowest level that power holds for a while: idle, or sleep.
  double floor() const { return floor_; }
  /// The standard deviation of a bin at that level.
  double floor_noise() const { return floor_noise_; }

  /// A bin's `weight` counts in full where power is at `rest`, for nothing at `threshold`, and against the stretch
  /// above it. The heaviest stretch is then a maximum subarray (a CUSUM), which neither noise nor a spike breaks.
  Rests rests(Span span, double rest, double threshold, const std::function<double(Span)>& weight) const;

 private:
  Overview(const Signals& signals, const Grid& grid, const std::vector<double>& watts);

  Grid grid_;
  power::Series series_;
  double floor_ = 0, floor_noise_ = 0;
};

}  // namespace flipwatt::sync::signature
