#pragma once

#include <cstdint>
#include <functional>
#include <unordered_map>
#include <vector>

namespace flipwatt::formats {

/// When and how often each sector was written. Neighbours with one history share an entry, so memory follows the
/// footprint of a trace and not its length.
class WrittenSectors {
 public:
  /// In numbers of requests.
  struct History {
    std::uint32_t first = 0, last = 0, writes = 0;
  };
  /// Sectors of a write that had been written before, and those of them that were last written lately.
  struct Overlap {
    std::uint64_t rewritten = 0, soon_rewritten = 0;
  };

  static constexpr std::uint32_t kSoon = 1000;  ///< Requests.

  Overlap write(std::uint64_t first_sector, std::uint64_t end_sector, std::uint32_t request);
  /// In no particular order.
  void for_each(const std::function<void(std::uint64_t sectors, History)>& visit) const;

 private:
  // One ordered map of all extents would miss the cache at every level; short sorted vectors under a hash do not.
  static constexpr std::uint64_t kRegionSectors = 8192;

  struct Extent {
    std::uint16_t from = 0, to = 0;
    History history;
  };

  using Extents = std::vector<Extent>;

  static Extents::iterator first_ending_after(Extents& extents, std::uint16_t sector);
  void write_in_region(Extents& extents, Extent written, Overlap& overlap);

  std::unordered_map<std::uint64_t, Extents> regions_;
  Extents pieces_;
};

}  // namespace flipwatt::formats
