#pragma once

#include "station/cli/options.h"
#include "station/session/bench.h"

namespace flipwatt::cli {

/// CIRCUIT: --channel, --shunt, --gain, --supply, their tolerances, --calibration and --station.
class CircuitFlags {
 public:
  void describe(Options& options);
  /// What the station file holds, with the flags over it. The circuit is absent when none of these was given, and a
  /// rail's channel is empty when it was not named.
  station::PowerSettings settings() const;
};

}  // namespace flipwatt::cli
