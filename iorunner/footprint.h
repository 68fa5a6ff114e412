// Where the bytes of a device or file really lie, so that two ways to the same bytes can be told by more than names.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "iorunner/block_device.h"

namespace flipwatt::iorunner {

/// A range of bytes on a drive or in a file.
struct Extent {
  std::string storage;  ///< The same text for the same drive or file, however it is reached.
  std::uint64_t from = 0, to = std::numeric_limits<std::uint64_t>::max();
  /// False below RAID, encryption and the like, whose bytes lie somewhere in the range.
  bool is_exact = true;
  /// The devices on the way down that the device mapper or RAID holds.
  std::vector<BlockDevice> members;

  bool overlaps(const Extent& other) const;
  bool lies_within(const Extent& other) const;
};

/// The exact extents come first, in the order of the device's own bytes.
using Footprint = std::vector<Extent>;

/// Follows partitions, loop devices, device-mapper volumes and RAID down to drives and files.
Footprint footprint_of(const BlockDevice& device);
/// Of a regular file. Empty when it does not exist.
Footprint footprint_of_file(const Path& path);

bool overlap(const Footprint& a, const Footprint& b);

}  // namespace flipwatt::iorunner
