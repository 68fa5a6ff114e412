#pragma once

#include <functional>

#include "core/file.h"
#include "station/cli/options.h"
#include "station/import/station_file.h"

namespace flipwatt::cli {

/// CIRCUIT: --channel, --shunt, --gain, --supply, their tolerances, --calibration and --station.
class CircuitFlags {
 public:
  void describe(Options& options);
  /// What the station file holds, with the flags over it. The circuit is absent when none of these was given, and a
  /// rail's channel is empty when it was not named.
  station::PowerSettings settings() const;
  /// The same over a result's own circuit, so that a new calibration or one corrected value is enough.
  calibration::Circuit circuit_over(calibration::Circuit stored) const;

 private:
  void change_rail(calibration::Circuit& circuit) const;

  std::optional<Path> station_, calibration_;
  std::vector<std::function<void(calibration::Rail&)>> changes_;
};

}  // namespace flipwatt::cli
