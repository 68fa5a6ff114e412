#include "records/memory_recording.h"

#include <algorithm>
#include <cmath>

namespace flipwatt {

void MemoryRecording::begin(const StreamInfo& info) {
  info_ = info;
  channels_.assign(info.channels.size(), {});
  extents_.clear();
  arrivals_.clear();
}

void MemoryRecording::samples(std::size_t channel, SampleIndex first, std::span<const float> values) {
  std::vector<float>& kept = channels_.at(channel);
  kept.resize(first, NAN);
  kept.insert(kept.end(), values.begin(), values.end());
  add_extent(extents_, {first, std::ssize(kept)});
}

void MemoryRecording::read(std::size_t channel, SampleIndex first, std::span<float> values) const {
  const std::vector<float>& kept = channels_.at(channel);
  std::ranges::fill(values, NAN);
  const SampleIndex from = std::max<SampleIndex>(first, 0);
  const SampleIndex to = std::min(first + std::ssize(values), std::ssize(kept));
  if (from < to) std::copy(kept.begin() + from, kept.begin() + to, values.begin() + (from - first));
}

void add_extent(std::vector<SampleRange>& extents, SampleRange range) {
  if (range.size() <= 0) return;
  const auto from = std::ranges::lower_bound(extents, range.first, {}, &SampleRange::end);
  const auto to = std::ranges::upper_bound(extents, range.end, {}, &SampleRange::first);
  if (from != to) range = {std::min(range.first, from->first), std::max(range.end, std::prev(to)->end)};
  extents.insert(extents.erase(from, to), range);
}

}  // namespace flipwatt
