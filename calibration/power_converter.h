#pragma once

#include <memory>
#include <span>

#include "calibration/circuit.h"
#include "core/channel.h"

namespace flipwatt::calibration {

/// Turns an instrument's samples into the drive's watts, sample by sample.
class PowerConverter {
 public:
  /// Throws InputError when the circuit does not fit these channels.
  PowerConverter(const Circuit& circuit, std::span<const Channel> channels);

  /// The channels that `convert` reads, as indices into those given above.
  const std::vector<std::size_t>& inputs() const { return inputs_; }
  /// `samples[i]` points at `watts.size()` values of channel `inputs()[i]`. A missing sample gives NaN.
  void convert(std::span<const float* const> samples, std::span<float> watts) const;

 private:
  std::vector<std::size_t> inputs_;
};

}  // namespace flipwatt::calibration
