#include "formats/traces/resemblance.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

namespace flipwatt::formats {
namespace {

constexpr std::uint64_t kArea = 128 << 10;  // a flash block of the paper's drives
constexpr std::uint64_t kMostStreams = 256;
constexpr std::size_t kMostAreas = 128;

// A class's place in the table of totals. `spread` is 0 for none, else one more than a power of two.
struct Place {
  std::size_t baseline, is_aligned, spread, size_bits;
};
constexpr std::size_t kSpreads = 12, kSizeBits = 33, kPlaces = kSpreads * kSizeBits * 2 * 4;

std::size_t index_of(Place place) {
  return ((place.baseline * 2 + place.is_aligned) * kSpreads + place.spread) * kSizeBits + place.size_bits;
}

Place place_of(std::size_t index) {
  const std::size_t kind = index / kSizeBits / kSpreads;
  return {kind / 2, kind % 2, index / kSizeBits % kSpreads, index % kSizeBits};
}

RequestClass class_at(Place place, std::uint64_t count, std::uint64_t bytes) {
  RequestClass requests{.baseline = static_cast<Baseline>(place.baseline),
                        .is_aligned = place.is_aligned != 0,
                        .requests = count,
                        .bytes = bytes};
  if (place.spread == 0) return requests;
  const std::uint64_t spread = std::uint64_t{1} << (place.spread - 1);
  if (requests.baseline == Baseline::kSequentialWrite) requests.partitions = spread;
  if (requests.baseline == Baseline::kRandomWrite) requests.target_size = spread * kArea;
  return requests;
}

std::size_t slot_of(std::uint64_t key, std::size_t slots) { return ((key * 0x9E3779B97F4A7C15) >> 40) % slots; }

std::string size_flag(std::uint64_t bytes) {
  if (bytes % (1 << 20) == 0) return fmt::format("{}M", bytes >> 20);
  return bytes % 1024 == 0 ? fmt::format("{}K", bytes >> 10) : std::to_string(bytes);
}

}  // namespace

std::uint64_t Resemblance::Recency::age(std::uint64_t key) const {
  const Entry& entry = entries_[slot_of(key, entries_.size())];
  return entry.tick != 0 && entry.key == key ? now_ - entry.tick + 1 : 0;
}

void Resemblance::Recency::tick(std::uint64_t key) { entries_[slot_of(key, entries_.size())] = {key, ++now_}; }

Resemblance::Resemblance() : totals_(kPlaces) {}

std::uint64_t Resemblance::areas_since(std::uint64_t area) {
  const auto found = std::ranges::find(recent_areas_, area);
  const std::uint64_t count = found == recent_areas_.end() ? 0 : found - recent_areas_.begin() + 1;
  if (count == 0 && recent_areas_.size() < kMostAreas) recent_areas_.emplace_back();
  const auto end = count == 0 ? recent_areas_.end() : found + 1;
  std::copy_backward(recent_areas_.begin(), end - 1, end);
  recent_areas_.front() = area;
  return count;
}

RequestClass Resemblance::add(const TraceRequest& request, std::uint64_t address) {
  const bool writes = request.mode == Mode::kWrite;
  Recency& ends = writes ? write_ends_ : read_ends_;
  // With P streams in turn, a stream goes on after P requests.
  const std::uint64_t streams = ends.age(address);
  const bool is_sequential = streams != 0 && streams <= kMostStreams;
  ends.tick(address + request.size);
  std::uint64_t spread = writes ? areas_since(address / kArea) : 0;
  // Streams that share an area, as hot pages do by chance, cost a drive no more than one.
  if (writes && is_sequential) spread = spread == 0 ? streams : std::min(spread, streams);
  const Baseline baseline = writes ? (is_sequential ? Baseline::kSequentialWrite : Baseline::kRandomWrite)
                                   : (is_sequential ? Baseline::kSequentialRead : Baseline::kRandomRead);
  const Place place{static_cast<std::size_t>(baseline), request.offset % kTracePage == 0 ? 1U : 0U,
                    spread == 0 ? 0 : static_cast<std::size_t>(std::bit_width(std::bit_ceil(spread))),
                    static_cast<std::size_t>(std::bit_width(request.size))};
  Total& total = totals_[index_of(place)];
  ++total.requests;
  total.bytes += request.size;
  return class_at(place, 1, request.size);
}

std::vector<RequestClass> Resemblance::classes() const {
  std::vector<RequestClass> classes;
  for (std::size_t index = 0; index < totals_.size(); ++index) {
    const Total& total = totals_[index];
    if (total.requests > 0) classes.push_back(class_at(place_of(index), total.requests, total.bytes));
  }
  std::ranges::stable_sort(classes, std::greater{}, &RequestClass::requests);
  return classes;
}

std::string flags_for(const RequestClass& requests) {
  const std::uint64_t size = std::max<std::uint64_t>(1, (requests.bytes / requests.requests + 256) / 512) * 512;
  std::string flags = fmt::format("--pattern {} --io-size {}", name(requests.baseline), size_flag(size));
  if (!requests.is_aligned) flags += " --io-shift 512";
  if (requests.partitions > 1) flags += fmt::format(" --partitions {}", requests.partitions);
  if (requests.target_size) flags += " --target-size " + size_flag(std::max(*requests.target_size, size));
  return flags;
}

}  // namespace flipwatt::formats
