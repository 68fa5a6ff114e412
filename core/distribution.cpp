#include "core/distribution.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace flipwatt {
namespace {

// A bin is a float's sign, its exponent and the leading bits of its mantissa.
constexpr int kMantissaBits = 23, kBinBits = 12, kDroppedBits = kMantissaBits - kBinBits;
constexpr std::uint32_t kSignBit = 1U << 31, kBinsPerOctave = 1U << kBinBits, kOctaves = 1U << (32 - kMantissaBits);
constexpr std::size_t kFoldedAtOnce = 4096;  // They stay in the processor's cache.

/// An integer that sorts as the value does.
std::uint32_t key_of(double value) {
  const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

double value_of(std::uint32_t key) { return std::bit_cast<float>((key & kSignBit) != 0 ? key & ~kSignBit : ~key); }

}  // namespace

void Distribution::fold() {
  octaves_.resize(kOctaves);
  for (const double value : waiting_) {
    const std::uint32_t key = key_of(value);
    std::vector<std::uint64_t>& bins = octaves_[key >> kMantissaBits];
    if (bins.empty()) bins.resize(kBinsPerOctave);
    ++bins[(key >> kDroppedBits) % kBinsPerOctave];
  }
  binned_.merge(moments_of(waiting_));
  waiting_.clear();
  if (limit_ != kFoldedAtOnce) waiting_.shrink_to_fit();
  limit_ = kFoldedAtOnce;
}

void Distribution::merge(const Distribution& other) {
  for (const double value : other.waiting_) add(value);
  if (other.binned_.count == 0) return;
  fold();
  binned_.merge(other.binned_);
  for (std::uint32_t octave = 0; octave < kOctaves; ++octave) {
    const std::vector<std::uint64_t>& bins = other.octaves_[octave];
    if (!bins.empty()) octaves_[octave].resize(kBinsPerOctave);
    for (std::size_t bin = 0; bin < bins.size(); ++bin) octaves_[octave][bin] += bins[bin];
  }
}

Moments Distribution::moments() const {
  if (binned_.count == 0) return moments_of(waiting_);
  Moments all = binned_;
  all.merge(moments_of(waiting_));
  return all;
}

double Distribution::binned_value_at(std::uint64_t rank) const {
  if (rank == 0) return binned_.min;
  if (rank + 1 >= binned_.count) return binned_.max;
  std::uint64_t seen = 0;
  for (std::uint32_t octave = 0; octave < kOctaves; ++octave) {
    for (std::uint32_t bin = 0; bin < octaves_[octave].size(); ++bin) {
      seen += octaves_[octave][bin];
      if (seen <= rank) continue;
      const std::uint32_t middle = (octave << kMantissaBits) + (bin << kDroppedBits) + (1U << (kDroppedBits - 1));
      return std::clamp(value_of(middle), binned_.min, binned_.max);
    }
  }
  return binned_.max;
}

double Distribution::quantile(double share) {
  if (binned_.count == 0) return flipwatt::quantile(waiting_, share);
  fold();
  const double rank = share * static_cast<double>(binned_.count - 1);
  const auto below = static_cast<std::uint64_t>(rank);
  return std::lerp(binned_value_at(below), binned_value_at(below + 1), rank - std::floor(rank));
}

}  // namespace flipwatt
