#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

namespace flipwatt {

/// SplitMix64. The standard's distributions differ between libraries; a seed must give the same IOs everywhere.
class Random {
 public:
  /// Different streams of one seed are unrelated.
  explicit constexpr Random(std::uint64_t seed, std::uint64_t stream = 0) : state_(mix(mix(seed) + stream)) {}

  constexpr std::uint64_t next() { return mix(state_ += 0x9E3779B97F4A7C15); }
  /// Uniform in [0, count).
  std::uint64_t below(std::uint64_t count) {
    return static_cast<std::uint64_t>((static_cast<__uint128_t>(next()) * count) >> 64);
  }
  double uniform(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(next() >> 11) * 0x1p-53;
  }
  double exponential(double mean) { return -mean * std::log(1 - uniform()); }
  double normal(double mean = 0, double deviation = 1) {
    const double radius = std::sqrt(exponential(2));
    return mean + deviation * radius * std::cos(uniform(0, 2 * std::numbers::pi));
  }

 private:
  static constexpr std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
    return bits ^ (bits >> 31);
  }

  std::uint64_t state_;
};

}  // namespace flipwatt
