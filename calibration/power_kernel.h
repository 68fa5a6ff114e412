// The loops that every sample goes through, in the widest vector instructions that the processor has.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

namespace flipwatt::calibration {

/// current = (sense − minus) × current_scale + current_offset, and
/// watts = current × (volts + voltage × voltage_scale − current × shunt). An absent channel is null.
struct RailKernel {
  const float *sense = nullptr, *minus = nullptr, *voltage = nullptr;
  float current_scale = 1, current_offset = 0, volts = 1, voltage_scale = 0, shunt = 0;
};

enum class Store { kReplace, kAdd };

/// What is not finite becomes NaN.
void rail_watts(const RailKernel& rail, Store store, std::span<float> watts);

/// Sum and count are of the finite values. The extremes also take in infinities, which mark an overload.
struct SampleSummary {
  double sum = 0;
  std::int64_t count = 0;
  float min = std::numeric_limits<float>::infinity();
  float max = -std::numeric_limits<float>::infinity();

  void merge(const SampleSummary& other) {
    sum += other.sum;
    count += other.count;
    min = std::min(min, other.min);
    max = std::max(max, other.max);
  }
};

SampleSummary summarise(std::span<const float> values);

}  // namespace flipwatt::calibration
