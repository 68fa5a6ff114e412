#pragma once

#include <span>

#include "calibration/wiring.h"

namespace flipwatt::calibration {

/// Turns an instrument's samples into the drive's watts, sample by sample.
class PowerConverter {
 public:
  /// Throws InputError when the circuit does not fit these channels.
  PowerConverter(const Circuit& circuit, std::span<const Channel> channels) : wiring_(wire(circuit, channels)) {}

  const Wiring& wiring() const { return wiring_; }
  /// The channels that `convert` reads, as indices into those given above.
  const std::vector<std::size_t>& inputs() const { return wiring_.indices; }
  /// `samples[i]` points at `watts.size()` values of channel `inputs()[i]`. A missing or infinite sample gives NaN.
  void convert(std::span<const float* const> samples, std::span<float> watts) const;

 private:
  Wiring wiring_;
};

}  // namespace flipwatt::calibration
