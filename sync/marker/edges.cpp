#include "sync/marker/edges.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace flipwatt::sync {
namespace {

constexpr SampleIndex kChunk = 1 << 16;

/// Calls `visit(first, values)` for every chunk of the channel's samples, until it returns false.
template <class Visit>
void for_each_chunk(const Recording& recording, std::size_t channel, Visit visit) {
  std::vector<float> values;
  for (const auto& extent : recording.extents()) {
    for (SampleIndex first = extent.first; first < extent.end; first += kChunk) {
      values.resize(static_cast<std::size_t>(std::min(kChunk, extent.end - first)));
      recording.read(channel, first, values);
      if (!visit(first, std::span<const float>(values))) return;
    }
  }
}

/// The lowest and highest mean of a block of samples, which spikes and ringing hardly move.
Range analog_levels(const Recording& recording, std::size_t channel, std::size_t block) {
  Range levels{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
  for_each_chunk(recording, channel, [&](SampleIndex, std::span<const float> values) {
    for (; values.size() >= block; values = values.subspan(block)) {
      double sum = 0;
      for (const float value : values.first(block)) sum += value;
      if (!std::isfinite(sum)) continue;
      const double mean = sum / static_cast<double>(block);
      levels = {std::min(levels.low, mean), std::max(levels.high, mean)};
    }
    return true;
  });
  return levels;
}

/// A Schmitt trigger that dates each edge by the last crossing of the middle.
class Trigger {
 public:
  Trigger(Range levels, double rate)
      : middle_((levels.low + levels.high) / 2), band_((levels.high - levels.low) / 5), rate_(rate) {}

  void add(SampleIndex index, float sample) {
    if (std::isnan(sample)) return;
    const double value = std::clamp(sample - middle_, -2.5 * band_, 2.5 * band_);
    if (index != next_) {
      high_ = value > 0;
    } else if ((value > 0) != (last_ > 0)) {
      crossing_ = static_cast<double>(index) + 0.5 - value / (value - last_);
    }
    if (high_ ? value < -band_ : value > band_) {
      high_ = !high_;
      edges.push_back({crossing_ / rate_, high_});
    }
    last_ = value;
    next_ = index + 1;
  }

  std::vector<MarkerEdge> edges;

 private:
  double middle_, band_, rate_;
  double last_ = 0, crossing_ = 0;
  SampleIndex next_ = -1;
  bool high_ = false;
};

}  // namespace

std::vector<MarkerEdge> find_marker_edges(const Recording& recording, std::size_t channel, Seconds shortest_level) {
  const StreamInfo& info = recording.info();
  const auto block = static_cast<std::size_t>(std::clamp(shortest_level.count() * info.rate / 2, 1.0, 256.0));
  const Range levels =
      info.channels[channel].unit == Unit::kLogic ? Range{0, 1} : analog_levels(recording, channel, block);
  if (levels.high <= levels.low) return {};
  Trigger trigger(levels, info.rate);
  for_each_chunk(recording, channel, [&](SampleIndex index, std::span<const float> values) {
    for (const float value : values) trigger.add(index++, value);
    return trigger.edges.size() < kMostMarkerEdges;
  });
  trigger.edges.resize(std::min(trigger.edges.size(), kMostMarkerEdges));
  return std::move(trigger.edges);
}

}  // namespace flipwatt::sync
