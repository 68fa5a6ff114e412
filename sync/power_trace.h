#pragma once

#include <memory>
#include <optional>

#include "calibration/circuit.h"
#include "daq/recording.h"
#include "sync/alignment.h"

namespace flipwatt::sync {

/// The samples in a window. Its edges take their fractions of a sample; gaps count for nothing.
struct WindowPower {
  Joules energy;
  Seconds covered{};
  Watts min, max;  ///< Meaningless when nothing is covered.

  std::optional<Watts> mean() const { return covered.count() > 0 ? std::optional(energy / covered) : std::nullopt; }
};

/// The drive's power over a recording, which must outlive it. One pass builds summaries of bounded size, so that a
/// window costs no more than its two edges. Not for several threads at once.
class PowerTrace {
 public:
  PowerTrace(const daq::Recording& recording, const calibration::Circuit& circuit);
  ~PowerTrace();

  const daq::Recording& recording() const;
  const calibration::Circuit& circuit() const;
  Duration duration() const;

  WindowPower over(Window window) const;
  /// `count` equal parts of the window.
  std::vector<WindowPower> bins(Window window, std::size_t count) const;
  /// Single samples; NaN in gaps and outside the recording.
  void read(daq::SampleIndex first, std::span<float> watts) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace flipwatt::sync
