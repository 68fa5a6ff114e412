#pragma once

#include <cstdint>
#include <vector>

#include "core/statistics.h"

namespace flipwatt {

/// Moments and quantiles of any number of finite values, in a few MiB. Quantiles are exact up to `kExactValues`
/// values. Beyond that they come from a histogram with logarithmic bins, and are within 0.025%.
class Distribution {
 public:
  static constexpr std::size_t kExactValues = 1 << 19;

  void add(double value) {
    waiting_.push_back(value);
    if (waiting_.size() > limit_) fold();
  }
  void merge(const Distribution& other);
  std::uint64_t count() const { return binned_.count + waiting_.size(); }
  Moments moments() const;
  /// Interpolates between ranks, as numpy does. NaN without values.
  double quantile(double share);

 private:
  /// Moves the waiting values into the histogram.
  void fold();
  double binned_value_at(std::uint64_t rank) const;

  std::vector<double> waiting_;
  std::size_t limit_ = kExactValues;
  Moments binned_;
  std::vector<std::vector<std::uint64_t>> octaves_;  ///< In order of value; empty where there is none.
};

}  // namespace flipwatt
