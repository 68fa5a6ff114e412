#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "calibration/wiring.h"
#include "power/signal_texture.h"
#include "records/recording.h"

namespace flipwatt::power {

/// The samples in a window. Its edges take their fractions of a sample; gaps count for nothing.
struct WindowPower {
  Joules energy;
  Seconds covered{};
  Watts min, max;  ///< Meaningless when nothing is covered.

  std::optional<Watts> mean() const {
    // The limits only undo rounding.
    return covered.count() > 0 ? std::optional(std::min(std::max(energy / covered, min), max)) : std::nullopt;
  }
};

/// One channel's samples in a window, in its unit. The mean is NaN without any; an extreme is infinite after an
/// overload.
struct WindowReadings {
  double mean = 0, min = 0, max = 0;
};

/// The drive's power over a recording, which must outlive it. One pass builds summaries of bounded size, so that a
/// window costs no more than its two edges. Not for several threads at once.
class PowerTrace {
 public:
  /// Throws InputError when the circuit does not fit the recording's channels.
  PowerTrace(const Recording& recording, const calibration::Circuit& circuit);
  ~PowerTrace();

  const Recording& recording() const;
  /// With its channels named.
  const calibration::Circuit& circuit() const;
  const calibration::Wiring& wiring() const;
  Duration duration() const;
  /// The time between independent readings.
  Seconds resolution() const;

  WindowPower over(Window window) const;
  /// `count` equal parts of the window.
  std::vector<WindowPower> bins(Window window, std::size_t count) const;
  /// Single samples; NaN in gaps and outside the recording.
  void read(SampleIndex first, std::span<float> watts) const;

  /// `input` is an index into `wiring().inputs`.
  WindowReadings readings(std::size_t input, Window window) const;
  const SignalTexture& texture(std::size_t input) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace flipwatt::power
