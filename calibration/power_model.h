#pragma once

#include "calibration/uncertain.h"
#include "calibration/wiring.h"

namespace flipwatt::calibration {

/// The formula of PowerConverter, with every value of the circuit uncertain by its tolerance or its calibration.
class PowerModel {
 public:
  /// `largest` is each input's largest magnitude, from which an offset is assumed where no step is known.
  PowerModel(const Wiring& wiring, std::span<const double> largest);

  /// `readings` has one for each input.
  Uncertain watts(std::span<const Uncertain> readings) const;

 private:
  struct UncertainScale {
    Uncertain per_unit, offset;
    Uncertain apply(const Uncertain& reading) const { return (reading - offset) / per_unit; }
  };
  struct RailModel {
    const WiredRail* wired = nullptr;
    Uncertain shunt, supply, mismatch;
    UncertainScale sense, voltage;
  };

  static UncertainScale calibrated(const Scale& scale);

  std::vector<RailModel> rails_;  ///< They point into the wiring, which must outlive the model.
};

}  // namespace flipwatt::calibration
