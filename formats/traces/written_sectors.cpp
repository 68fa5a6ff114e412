#include "formats/traces/written_sectors.h"

#include <algorithm>

namespace flipwatt::formats {

WrittenSectors::Overlap WrittenSectors::write(std::uint64_t first_sector, std::uint64_t end_sector,
                                              std::uint32_t request) {
  Overlap overlap;
  for (std::uint64_t sector = first_sector; sector < end_sector;) {
    const std::uint64_t start = sector / kRegionSectors * kRegionSectors;
    const std::uint64_t end = std::min(end_sector, start + kRegionSectors);
    const Extent written{
        static_cast<std::uint16_t>(sector - start), static_cast<std::uint16_t>(end - start), {request, request, 1}};
    write_in_region(regions_[start / kRegionSectors], written, overlap);
    sector = end;
  }
  return overlap;
}

/// Each step of a plain bisection would miss the cache. Evenly spread writes put the answer near a guess, whose
/// surroundings are fetched all at once.
WrittenSectors::Extents::iterator WrittenSectors::first_ending_after(Extents& extents, std::uint16_t sector) {
  constexpr std::ptrdiff_t kAround = 32, kInCacheLine = 64 / sizeof(Extent);
  const auto guess = static_cast<std::ptrdiff_t>(extents.size() * sector / kRegionSectors);
  const auto from = extents.begin() + std::max<std::ptrdiff_t>(0, guess - kAround);
  const auto to = extents.begin() + std::min(std::ssize(extents), guess + kAround);
  for (std::ptrdiff_t i = 0; i < to - from; i += kInCacheLine) __builtin_prefetch(&from[i]);
  const auto near = std::ranges::upper_bound(from, to, sector, {}, &Extent::to);
  if (near != from && near != to) return near;
  return std::ranges::upper_bound(extents, sector, {}, &Extent::to);
}

void WrittenSectors::write_in_region(Extents& extents, Extent written, Overlap& overlap) {
  const std::uint32_t request = written.history.last;
  const auto add_piece = [&](std::uint16_t from, std::uint16_t to, History history) {
    if (from < to) pieces_.push_back({from, to, history});
  };
  pieces_.clear();
  const auto first = first_ending_after(extents, written.from);
  auto old = first;
  std::uint16_t done = written.from;
  for (; old != extents.end() && old->from < written.to; ++old) {
    const std::uint16_t from = std::max(old->from, written.from);
    const std::uint16_t to = std::min(old->to, written.to);
    add_piece(old->from, from, old->history);
    add_piece(done, from, written.history);
    add_piece(from, to, {old->history.first, request, old->history.writes + 1});
    add_piece(to, old->to, old->history);
    overlap.rewritten += to - from;
    if (request - old->history.last <= kSoon) overlap.soon_rewritten += to - from;
    done = to;
  }
  add_piece(done, written.to, written.history);

  const auto replaced = pieces_.begin() + (old - first);
  std::copy(pieces_.begin(), replaced, first);
  extents.insert(old, replaced, pieces_.end());
}

void WrittenSectors::for_each(const std::function<void(std::uint64_t, History)>& visit) const {
  for (const auto& [region, extents] : regions_) {
    for (const Extent& extent : extents) visit(extent.to - extent.from, extent.history);
  }
}

}  // namespace flipwatt::formats
