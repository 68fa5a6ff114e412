#include "iorunner/write_data.h"

#include <array>
#include <numeric>
#include <random>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "iorunner/write_data.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace flipwatt::iorunner::HWY_NAMESPACE {

/// Adds `key` to half of each sector's words and subtracts it from the others, which keeps the sector's sum.
void add_key(std::uint64_t* words, std::size_t count, std::uint64_t key) {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr std::size_t kHalfSector = 32;
  const hn::CappedTag<std::uint64_t, kHalfSector> tag;
  const auto keys = hn::Set(tag, key);
  for (std::uint64_t* sector = words; sector < words + count; sector += 2 * kHalfSector) {
    HWY_UNROLL(4)
    for (std::size_t i = 0; i < kHalfSector; i += hn::Lanes(tag)) {
      hn::Store(hn::Add(hn::Load(tag, sector + i), keys), tag, sector + i);
      hn::Store(hn::Sub(hn::Load(tag, sector + kHalfSector + i), keys), tag, sector + kHalfSector + i);
    }
  }
}

}  // namespace flipwatt::iorunner::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace flipwatt::iorunner {
namespace {

constexpr std::size_t kWordsInSector = 512 / sizeof(std::uint64_t);

HWY_EXPORT(add_key);

}  // namespace

std::uint64_t unrepeatable_number() {
  std::random_device entropy;
  return std::uint64_t{entropy()} << 32 | entropy();
}

WriteData::WriteData(std::size_t largest, Watermark watermark) : buffer_(largest), random_(unrepeatable_number()) {
  auto* const words = reinterpret_cast<std::uint64_t*>(buffer_.data());
  for (std::size_t sector = 0; sector < largest / 512; ++sector) {
    std::uint64_t* const first = words + sector * kWordsInSector;
    *first = watermark;
    for (std::size_t i = 1; i < kWordsInSector; ++i) *first -= first[i] = random_.next();
  }
  next(0);  // Highway chooses its instructions in the first call
}

const std::byte* WriteData::next(std::size_t size) {
  HWY_DYNAMIC_DISPATCH(add_key)
  (reinterpret_cast<std::uint64_t*>(buffer_.data()), size / sizeof(std::uint64_t), random_.next());
  return buffer_.data();
}

bool has_watermark(std::span<const std::byte> bytes, Watermark watermark) {
  const auto* const words = reinterpret_cast<const std::uint64_t*>(bytes.data());
  for (std::size_t sector = 0; sector < bytes.size() / 512; ++sector) {
    const std::uint64_t* const first = words + sector * kWordsInSector;
    if (std::accumulate(first, first + kWordsInSector, std::uint64_t{0}) != watermark) return false;
  }
  return bytes.size() % 512 == 0;
}

}  // namespace flipwatt::iorunner
#endif
