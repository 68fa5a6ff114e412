#pragma once

#include <optional>
#include <string>
#include <vector>

#include "iorunner/footprint.h"

namespace flipwatt::iorunner {

/// Every block device that shares bytes with a device or file, and what uses them.
class StorageUse {
 public:
  explicit StorageUse(const BlockDevice& device);
  StorageUse(const Path& file, SystemRoots roots);

  /// Such as "/dev/sdb1 is mounted on /data".
  std::optional<std::string> first_use() const;
  /// The other devices to open exclusively, so that nobody can mount these bytes by another way. The kernel's own
  /// exclusion covers only a drive and its partitions.
  std::vector<BlockDevice> devices_to_claim() const;

 private:
  void find_sharers();
  bool is_own(const BlockDevice& device) const { return device_ && device_->whole() == device.whole(); }
  bool is_made_of(const BlockDevice& device) const;

  SystemRoots roots_;
  std::optional<BlockDevice> device_;
  Footprint footprint_;
  std::vector<BlockDevice> sharers_;  ///< The device's own drive and partitions come first.
};

}  // namespace flipwatt::iorunner
