// A circuit, resolved against an instrument's channels.
#pragma once

#include "calibration/circuit.h"

namespace flipwatt::calibration {

/// From a reading to amperes, watts or volts.
struct Scale {
  double per_unit = 1, offset = 0;
  std::optional<ChannelCalibration> calibration;  ///< Already part of the two figures above.

  double apply(double reading) const { return (reading - offset) / per_unit; }
};

/// Channels are indices into `Wiring::inputs`.
struct WiredRail {
  Rail rail;
  std::size_t sense = 0;
  std::optional<std::size_t> minus, voltage;
  bool reads_watts = false;
  Scale sense_scale, voltage_scale;

  /// `readings` has a value for each input.
  double sense_reading(std::span<const double> readings) const {
    return readings[sense] - (minus ? readings[*minus] : 0);
  }
};

struct Wiring {
  std::vector<Channel> inputs;       ///< The channels that the rails read.
  std::vector<std::size_t> indices;  ///< Of each input among the instrument's channels.
  std::vector<WiredRail> rails;
};

/// Throws InputError when the circuit or its calibration does not fit these channels.
Wiring wire(const Circuit& circuit, std::span<const Channel> channels);

}  // namespace flipwatt::calibration
