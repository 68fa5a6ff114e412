#pragma once

#include <vector>

#include "records/recording.h"

namespace flipwatt::sync {

/// A change of a two-level channel.
struct MarkerEdge {
  double seconds = 0;  ///< In the recording, to half a sample.
  bool rising = false;
};

/// More than any marker has: the channel is noise, or carries something else.
constexpr std::size_t kMostMarkerEdges = 20'000;

/// The edges of a logic or analog channel whose levels last at least `shortest_level`, up to kMostMarkerEdges.
/// A change during a gap has no time and is left out.
std::vector<MarkerEdge> find_marker_edges(const Recording& recording, std::size_t channel, Seconds shortest_level);

}  // namespace flipwatt::sync
