#include "station/plan/device_state.h"

#include <algorithm>
#include <bit>

#include "core/error.h"
#include "core/random.h"
#include "core/strings.h"

namespace flipwatt::station {
namespace {

constexpr std::array<std::string_view, 3> kNames{"random", "sequential", "discarded"};

// The random state cuts each cell into pieces of random size, and writes the pieces of all cells in random order.
// That needs no table of what has been written, however large the device.
constexpr std::uint64_t kLargestPiece = 128 << 10;
constexpr std::uint64_t kPiecesInCell = 32;  // a cell has about 17; the steps of the others are empty

std::uint64_t cell_size_of(DeviceState state, std::uint32_t sector_size) {
  if (state == DeviceState::kDiscarded) return 1 << 30;
  // The odd sector keeps the cuts between cells off the drive's own boundaries.
  return state == DeviceState::kSequential ? 1 << 20 : 8 * kLargestPiece + sector_size;
}

}  // namespace

std::string_view name(DeviceState state) { return kNames.at(static_cast<std::size_t>(state)); }

DeviceState parse_state(std::string_view text) {
  for (std::size_t i = 0; i < kNames.size(); ++i) {
    if (equal_ignoring_case(trim(text), kNames[i])) return static_cast<DeviceState>(i);
  }
  throw InputError("'{}' is not a state{}", excerpt(text),
                   suggestion(text, std::vector<std::string>(kNames.begin(), kNames.end())));
}

Preparation::Preparation(DeviceState state, Space space, std::uint32_t sector_size, std::uint64_t seed)
    : state_(state),
      space_{space.offset, space.size - space.size % sector_size},
      sector_size_(sector_size),
      seed_(seed),
      cell_size_(cell_size_of(state, sector_size)) {}

std::uint64_t Preparation::steps() const {
  return (space_.size + cell_size_ - 1) / cell_size_ * (state_ == DeviceState::kRandom ? kPiecesInCell : 1);
}

Space Preparation::cell(std::uint64_t index) const {
  return {space_.offset + index * cell_size_, std::min(cell_size_, space_.size - index * cell_size_)};
}

/// A Feistel network permutes the numbers of twice `half` bits; applied until the result is a step, it permutes those.
std::uint64_t Preparation::shuffled(std::uint64_t step) const {
  const std::uint64_t count = steps(), half = (std::bit_width(count) + 1) / 2, mask = (std::uint64_t{1} << half) - 1;
  do {
    std::uint64_t left = step >> half, right = step & mask;
    for (std::uint64_t round = 0; round < 4; ++round) {
      left = std::exchange(right, left ^ (Random(~seed_, 4 * right + round).next() & mask));
    }
    step = left << half | right;
  } while (step >= count);
  return step;
}

std::optional<Request> Preparation::write(std::uint64_t step) const {
  const auto request = [](std::uint64_t offset, std::uint64_t size) {
    return Request{offset, static_cast<std::uint32_t>(size), Mode::kWrite};
  };
  if (state_ == DeviceState::kDiscarded) return {};
  if (state_ == DeviceState::kSequential) return request(cell(step).offset, cell(step).size);
  const std::uint64_t number = shuffled(step), wanted = number % kPiecesInCell;
  const std::uint64_t most = std::max<std::uint64_t>(kLargestPiece / sector_size_, 1);
  Space rest = cell(number / kPiecesInCell);
  Random cuts(seed_, number / kPiecesInCell);
  for (std::uint64_t piece = 0; rest.size > 0; ++piece) {
    const std::uint64_t later_ones_hold = (kPiecesInCell - 1 - piece) * most * sector_size_;
    const std::uint64_t size =
        std::clamp((1 + cuts.below(most)) * sector_size_, rest.size - std::min(rest.size, later_ones_hold), rest.size);
    if (piece == wanted) return request(rest.offset, size);
    rest = {rest.offset + size, rest.size - size};
  }
  return {};
}

}  // namespace flipwatt::station
