#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <vector>

namespace flipwatt {

/// Count, extremes, mean and variance of values that come one by one or in merged parts.
struct Moments {
  std::uint64_t count = 0;
  double mean = 0;
  double squares = 0;  ///< The sum of squared distances from the mean.
  double min = std::numeric_limits<double>::infinity();
  double max = -std::numeric_limits<double>::infinity();

  void add(double value) {
    const double distance = value - mean;
    mean += distance / static_cast<double>(++count);
    squares += distance * (value - mean);
    min = std::min(min, value);
    max = std::max(max, value);
  }
  void merge(const Moments& other);
  /// Of a sample; NaN for fewer than two values.
  double variance() const;
  double stddev() const;
};

Moments moments_of(std::span<const double> values);

/// Interpolates between ranks, as numpy does. Reorders `values`; NaN when they are empty.
double quantile(std::span<double> values, double share);
double median(std::vector<double> values);
/// 1.4826 times the median absolute deviation: a standard deviation that outliers do not move.
double robust_stddev(std::vector<double> values);

/// The factor from a standard error to the half-width of a 95% interval.
double student_t95(double degrees_of_freedom);

/// The standard normal distribution's value below which this share lies.
double normal_quantile(double share);

/// The error of a mean over values whose neighbours are correlated, as those of long batches are not.
struct BatchMeans {
  double standard_error = 0;
  std::size_t degrees_of_freedom = 0;
  double partial_period = 0;  ///< By how much an unfinished period at the end moves the mean.
};

/// Splits `count` values into up to 20 batches of whole periods. `mean_of(first, end)` gives the mean of a range; the
/// ranges come in order and do not overlap. Nothing for fewer than two periods.
std::optional<BatchMeans> batch_means(std::size_t count, std::size_t period,
                                      const std::function<double(std::size_t, std::size_t)>& mean_of);

struct Line {
  double intercept = 0, slope = 0;
  double at(double x) const { return intercept + slope * x; }
};

/// Least squares. The slope is 0 when all x are equal.
Line fit_line(std::span<const double> x, std::span<const double> y);

}  // namespace flipwatt
