#include "iorunner/direct_io.h"

#include <fcntl.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "core/error.h"

namespace flipwatt::iorunner {
namespace {

std::optional<FileLayout> layout_from_extents(int descriptor, std::uint64_t size) {
  constexpr std::uint32_t kExtents = 512;
  std::vector<std::uint64_t> memory((sizeof(fiemap) + kExtents * sizeof(fiemap_extent)) / sizeof(std::uint64_t));
  auto* const map = reinterpret_cast<fiemap*>(memory.data());
  FileLayout layout{.size = size, .unwritten = size};
  for (std::uint64_t offset = 0; offset < size;) {
    map->fm_start = offset;
    map->fm_length = size - offset;
    map->fm_flags = FIEMAP_FLAG_SYNC;
    map->fm_extent_count = kExtents;
    if (::ioctl(descriptor, FS_IOC_FIEMAP, map) != 0) return {};
    if (map->fm_mapped_extents == 0) break;
    for (const fiemap_extent& extent : std::span(map->fm_extents, map->fm_mapped_extents)) {
      const std::uint64_t start = std::clamp<std::uint64_t>(extent.fe_logical, offset, size);
      offset = std::clamp<std::uint64_t>(extent.fe_logical + extent.fe_length, start, size);
      if ((extent.fe_flags & FIEMAP_EXTENT_UNWRITTEN) == 0) layout.unwritten -= offset - start;
      if ((extent.fe_flags & (FIEMAP_EXTENT_ENCODED | FIEMAP_EXTENT_DATA_INLINE)) != 0)
        layout.encoded += offset - start;
    }
  }
  return layout;
}

/// For file systems without an extent map. Those that do not know their holes either report none.
FileLayout layout_from_holes(int descriptor, std::uint64_t size) {
  FileLayout layout{.size = size};
  const auto end = static_cast<off_t>(size);
  for (off_t data = 0; data < end;) {
    const off_t hole = ::lseek(descriptor, data, SEEK_HOLE);
    if (hole < 0 || hole >= end) break;
    data = ::lseek(descriptor, hole, SEEK_DATA);
    if (data <= hole) data = end;
    layout.unwritten += data - hole;
  }
  return layout;
}

}  // namespace

void check_not_in_memory(const Path& path, const std::string& name) {
  struct statfs file_system {};
  if (::statfs(path.c_str(), &file_system) != 0) return;
  const auto type = static_cast<std::uint32_t>(file_system.f_type);
  if (type == TMPFS_MAGIC || type == RAMFS_MAGIC || type == HUGETLBFS_MAGIC) {
    throw InputError(
        "{} is in memory (tmpfs), where direct IO reaches no drive and measures the page cache; name a "
        "file on the drive to measure",
        name);
  }
}

std::uint32_t direct_io_alignment(int descriptor, const std::string& name) {
#ifdef STATX_DIOALIGN  // Linux 6.1
  struct statx status {};
  if (::statx(descriptor, "", AT_EMPTY_PATH, STATX_DIOALIGN, &status) == 0 && (status.stx_mask & STATX_DIOALIGN) != 0) {
    if (status.stx_dio_offset_align != 0) return std::max(status.stx_dio_offset_align, 512U);
    throw InputError(
        "the file system would send direct IO on {} through the page cache, as it does for journalled, "
        "encrypted or inline data; use another file system or a block device",
        name);
  }
#endif
  return 512;
}

FileLayout layout_of(int descriptor) {
  struct stat status {};
  ::fstat(descriptor, &status);
  const std::optional<FileLayout> layout = layout_from_extents(descriptor, status.st_size);
  return layout ? *layout : layout_from_holes(descriptor, status.st_size);
}

}  // namespace flipwatt::iorunner
