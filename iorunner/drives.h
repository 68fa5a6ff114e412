// The machine's drives, as /sys and /proc describe them. No drive is opened.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/json_fwd.h"
#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

struct Drive {
  Path path;      ///< Such as /dev/sdb.
  Path sys_path;  ///< Its folder below /sys/devices, which shows the bus and port that it hangs on.
  std::uint64_t size = 0;
  std::uint32_t sector_size = 512;
  std::optional<std::string> model, serial, write_cache, scheduler;
  bool is_removable = false, is_read_only = false;
  std::optional<std::string> in_use;  ///< Why it may not be written, such as "/dev/sdb1 is mounted on /home".
};

/// {path, size_bytes, sector_bytes, model, serial, write_cache, scheduler, removable, read_only, in_use}
void to_json(Json& json, const Drive& drive);

/// Whole drives that hold a medium, by name.
std::vector<Drive> list_drives(const SystemRoots& roots = {});

/// The whole drive that a block device is part of, or that holds a file or folder, which need not exist yet.
/// Nothing where there is none, as on a network or FUSE file system.
std::optional<Drive> drive_under(const Path& path, const SystemRoots& roots = {});

}  // namespace flipwatt::iorunner
