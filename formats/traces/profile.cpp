#include "formats/traces/profile.h"

#include <algorithm>
#include <array>
#include <unordered_map>

#include "core/error.h"
#include "formats/traces/written_sectors.h"

namespace flipwatt::formats {
namespace {

constexpr std::uint32_t kSmall = 16 << 10, kLarge = 64 << 10;
constexpr std::int64_t kFar = 1 << 20;
constexpr std::uint32_t kHotWrites = 4, kColdWrites = 2;
constexpr std::size_t kSizesListed = 8;

double ratio(std::uint64_t part, std::uint64_t whole) { return static_cast<double>(part) / static_cast<double>(whole); }

/// 0 has a bin of its own; on either side the bins reach to 4 KiB, 64 KiB, and on by factors of 16.
std::vector<std::int64_t> seek_bins() {
  std::vector<std::int64_t> tops{-1, 0};
  for (int bits = 12; bits <= 36; bits += 4) {
    tops.insert(tops.begin(), -(std::int64_t{1} << bits) - 1);
    tops.push_back(std::int64_t{1} << bits);
  }
  return tops;
}

class Profiler {
 public:
  void add(const TraceRequest& request) {
    if (request.device >= devices_.size()) devices_.resize(request.device + 1);
    const std::uint64_t address = request.device * kTraceOffsetLimit + request.offset;
    const bool writes = request.mode == Mode::kWrite;
    if (writes) add_write(request, address);
    add_position(request, devices_[request.device]);
    resemblance_.add(request, address);
    ++(writes ? profile_.writes : profile_.reads);
    (writes ? profile_.write_bytes : profile_.read_bytes) += request.size;
    ++sizes_[request.size];
    if (requests() == 1) first_time_ = request.time;
    profile_.duration = request.time - first_time_;
  }

  std::uint64_t requests() const { return profile_.requests(); }

  TraceProfile finish() {
    profile_.sequential_ratio = ratio(sequential_bytes_, profile_.read_bytes + profile_.write_bytes);
    profile_.alignment_ratio = ratio(aligned_, requests());
    profile_.far_share = ratio(far_, requests());
    profile_.classes = resemblance_.classes();
    finish_sizes();
    if (profile_.writes > 0) finish_writes();
    return std::move(profile_);
  }

 private:
  struct Ends {
    std::optional<std::uint64_t> any;
    std::array<std::optional<std::uint64_t>, 2> of_mode;
  };

  void add_position(const TraceRequest& request, Ends& ends) {
    auto& end_of_mode = ends.of_mode[static_cast<std::size_t>(request.mode)];
    if (end_of_mode == request.offset) sequential_bytes_ += request.size;
    if (request.offset % kTracePage == 0) ++aligned_;
    if (ends.any) {
      const auto distance = static_cast<std::int64_t>(request.offset - *ends.any);
      profile_.seek_distance.add(distance);
      if (std::abs(distance) > kFar) ++far_;
    }
    ends.any = end_of_mode = request.offset + request.size;
  }

  void add_write(const TraceRequest& request, std::uint64_t address) {
    const std::uint64_t first = address / kTraceSector;
    const std::uint64_t end = (address + request.size + kTraceSector - 1) / kTraceSector;
    const auto overlap = sectors_.write(first, end, static_cast<std::uint32_t>(requests()));
    written_ += end - first;
    rewritten_ += overlap.rewritten;
    soon_rewritten_ += overlap.soon_rewritten;
  }

  void finish_sizes() {
    std::uint64_t small = 0;
    std::uint64_t large_bytes = 0;
    auto& listed = profile_.commonest_sizes;
    for (const auto& [size, count] : sizes_) {
      listed.push_back({size, count});
      if (size <= kSmall) small += count;
      if (size >= kLarge) large_bytes += count * size;
    }
    std::ranges::sort(listed,
                      [](SizeCount a, SizeCount b) { return std::pair(b.count, a.size) < std::pair(a.count, b.size); });
    listed.resize(std::min(listed.size(), kSizesListed));
    profile_.small_share = ratio(small, requests());
    profile_.large_byte_share = ratio(large_bytes, profile_.read_bytes + profile_.write_bytes);
  }

  void finish_writes() {
    std::uint64_t footprint = 0;
    std::uint64_t hot = 0;
    std::uint64_t cold = 0;
    double spans = 0;
    double cycles = 0;
    sectors_.for_each([&](std::uint64_t sectors, WrittenSectors::History history) {
      const std::uint32_t span = history.last - history.first;
      const double cycle = ratio(span, history.writes);
      profile_.life_span.histogram.add(span, sectors);
      profile_.life_cycle.histogram.add(std::llround(std::ceil(cycle)), sectors);
      spans += static_cast<double>(sectors) * span;
      cycles += static_cast<double>(sectors) * cycle;
      footprint += sectors;
      if (history.writes >= kHotWrites) hot += sectors * history.writes;
      if (history.writes <= kColdWrites) cold += sectors * history.writes;
    });
    profile_.written_footprint = footprint * kTraceSector;
    profile_.life_span.mean = spans / static_cast<double>(footprint);
    profile_.life_cycle.mean = cycles / static_cast<double>(footprint);
    profile_.rewrite_ratio = ratio(rewritten_, written_);
    profile_.soon_rewrite_ratio = ratio(soon_rewritten_, written_);
    profile_.hot_share = ratio(hot, written_);
    profile_.cold_share = ratio(cold, written_);
  }

  TraceProfile profile_;
  Duration first_time_{};
  std::vector<Ends> devices_;
  WrittenSectors sectors_;
  Resemblance resemblance_;
  std::unordered_map<std::uint32_t, std::uint64_t> sizes_;
  std::uint64_t sequential_bytes_ = 0, aligned_ = 0, far_ = 0;
  std::uint64_t written_ = 0, rewritten_ = 0, soon_rewritten_ = 0;  ///< Sectors.
};

}  // namespace

void Histogram::add(std::int64_t value, std::uint64_t count) {
  counts[std::ranges::lower_bound(tops, value) - tops.begin()] += count;
}

std::vector<Histogram::Bin> Histogram::occupied_bins() const {
  std::vector<Bin> bins;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    if (bins.empty() && counts[i] == 0) continue;
    bins.push_back(
        {i > 0 ? tops[i - 1] + 1 : lowest, i < tops.size() ? std::optional(tops[i]) : std::nullopt, counts[i]});
  }
  while (!bins.empty() && bins.back().count == 0) bins.pop_back();
  return bins;
}

Lifetime::Lifetime() : histogram({0, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000}, 0) {}

TraceProfile::TraceProfile() : seek_distance(seek_bins()) {}

TraceProfile characterise(const Trace& trace) {
  Profiler profiler;
  TraceInfo info = trace.read([&](const TraceRequest& request) {
    if (profiler.requests() == UINT32_MAX) {
      throw InputError("{} has over {} requests, which is the limit; split it", trace.name, UINT32_MAX);
    }
    if (is_io(request.mode)) profiler.add(request);
  });
  if (profiler.requests() == 0)
    throw InputError("{} holds no read or write; check that it is a block trace", trace.name);
  TraceProfile profile = profiler.finish();
  profile.info = std::move(info);
  return profile;
}

}  // namespace flipwatt::formats
