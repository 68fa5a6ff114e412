// The whole recording in bins of about a thousandth of the run.
#pragma once

#include <functional>

#include "sync/signature/signals.h"

namespace flipwatt::sync::signature {

class Overview {
 public:
  explicit Overview(const Signals& signals);

  const Grid& grid() const { return grid_; }
  /// The bin that begins nearest to a time; it may lie outside the recording.
  long bin_at(double time) const { return std::lround((time - grid_.from) / grid_.step); }
  /// Of the bins from `first` up to `end` that have samples; NaN without any.
  double mean(long first, long end) const;
  double mean(Span span) const { return mean(bin_at(span.from), bin_at(span.to)); }

  /// The lowest level that power holds for a while: idle, or sleep.
  double floor() const { return floor_; }
  /// The highest such level.
  double ceiling() const { return ceiling_; }
  /// The standard deviation of a bin at the lowest.
  double floor_noise() const { return floor_noise_; }

  /// The most `weight` that one unbroken stretch of power at `rest` holds. A bin counts in full at `rest`, for nothing
  /// at `threshold`, and against the stretch above it, so that neither noise nor a spike breaks a stretch.
  double longest_rest(Span span, double rest, double threshold, const std::function<double(Span)>& weight) const;

 private:
  Grid grid_;
  std::vector<double> sums_, counts_;  ///< Of the bins before each edge.
  double floor_ = 0, ceiling_ = 0, floor_noise_ = 0;
};

}  // namespace flipwatt::sync::signature
