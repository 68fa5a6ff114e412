#pragma once

#include "analysis/placed_ios.h"
#include "analysis/window_meter.h"

namespace flipwatt::analysis {

/// Garbage collection in the running phase: IOs that stall while the drive works hard, and work in the pauses.
struct Collection {
  std::size_t count = 0;
  double per_s = 0, time_share = 0;
  std::optional<Seconds> mean_duration;
  std::optional<double> energy_share;
};

/// For a run with writes. Nothing without single IOs, or without samples.
std::optional<Collection> find_collection(const WindowMeter& meter, const Activity& activity, const ClockMap& map,
                                          Watts idle);

}  // namespace flipwatt::analysis
