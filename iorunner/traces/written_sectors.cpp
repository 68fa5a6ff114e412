#include "iorunner/traces/written_sectors.h"

#include <algorithm>

namespace flipwatt::iorunner {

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

void WrittenSectors::write_in_region(std::vector<Extent>& extents, Extent written, Overlap& overlap) {
  const std::uint32_t request = written.history.last;
  const auto add_piece = [&](std::uint16_t from, std::uint16_t to, History history) {
    if (from < to) pieces_.push_back({from, to, history});
  };
  pieces_.clear();
  const auto first = std::ranges::upper_bound(extents, written.from, {}, &Extent::to);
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

}  // namespace flipwatt::iorunner
