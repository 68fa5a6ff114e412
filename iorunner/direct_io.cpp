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
#include "core/values.h"
#include "core/warnings/host.h"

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
      if ((extent.fe_flags & FIEMAP_EXTENT_SHARED) != 0) layout.shared += offset - start;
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

bool is_on_btrfs(int descriptor) {
  struct statfs file_system {};
  return ::fstatfs(descriptor, &file_system) == 0 &&
         static_cast<std::uint32_t>(file_system.f_type) == BTRFS_SUPER_MAGIC;
}

int inode_flags(int descriptor) {
  int flags = 0;
  return ::ioctl(descriptor, FS_IOC_GETFLAGS, &flags) == 0 ? flags : 0;
}

}  // namespace

std::uint32_t file_system_alignment(const Path& path) {
  constexpr std::uint32_t kSector = 512, kPage = 4096;
  constexpr std::uint32_t kExfatMagic = 0x2011BAB0, kFuseMagic = 0x65735546;  // older kernel headers lack them
  struct statfs file_system {};
  if (::statfs(path.c_str(), &file_system) != 0) return kSector;
  const auto block = std::max(static_cast<std::uint32_t>(file_system.f_bsize), kSector);
  switch (static_cast<std::uint32_t>(file_system.f_type)) {
    // These pass on what the drive below can take, and fail the rest.
    case EXT4_SUPER_MAGIC:
    case XFS_SUPER_MAGIC:
    case MSDOS_SUPER_MAGIC:
    case kExfatMagic:
    case NFS_SUPER_MAGIC:
    case kFuseMagic:
      return kSector;
    // Btrfs accepts direct IO below its block size, and serves it from the page cache.
    case BTRFS_SUPER_MAGIC:
      return block;
    // Another may do the same. A block size above a page is a preference.
    default:
      return std::min(block, kPage);
  }
}

void switch_off_copy_on_write(int descriptor) {
  if (!is_on_btrfs(descriptor)) return;
  // Btrfs refuses to change compression and copy-on-write in one call. Where it refuses anyway, a warning follows.
  int flags = inode_flags(descriptor) & ~(FS_COMPR_FL | FS_NOCOMP_FL);
  ::ioctl(descriptor, FS_IOC_SETFLAGS, &flags);
  flags |= FS_NOCOW_FL;
  ::ioctl(descriptor, FS_IOC_SETFLAGS, &flags);
}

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
  return file_system_alignment(fmt::format("/proc/self/fd/{}", descriptor));
}

FileLayout layout_of(int descriptor) {
  struct stat status {};
  ::fstat(descriptor, &status);
  std::optional<FileLayout> layout = layout_from_extents(descriptor, status.st_size);
  if (!layout) layout = layout_from_holes(descriptor, status.st_size);
  layout->copies_on_write = is_on_btrfs(descriptor) && (inode_flags(descriptor) & FS_NOCOW_FL) == 0;
  return *layout;
}

Warnings layout_warnings(const Path& file) {
  const FileDescriptor descriptor(::open(file.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  if (!descriptor) return {};
  const FileLayout layout = layout_of(descriptor.get());
  const auto share = [&](std::uint64_t bytes) {
    return format_share(static_cast<double>(bytes) / static_cast<double>(layout.size));
  };
  Warnings warnings;
  if (layout.unwritten > 0) {
    warnings.push_back({warning::kFileHasHoles,
                        fmt::format("{} of {} is holes or unwritten extents: reads there never reach the drive, and "
                                    "writes include the file system's bookkeeping. Fill it first with 'flipwatt "
                                    "prepare --state sequential'.",
                                    share(layout.unwritten), file.string())});
  }
  if (layout.encoded > 0) {
    warnings.push_back(
        {warning::kPageCache, fmt::format("{} of {} is compressed or inline, and goes through the page cache. "
                                          "Use a new scratch file or a block device.",
                                          share(layout.encoded), file.string())});
  }
  if (layout.copies_on_write || layout.shared > 0) {
    const std::string cause = layout.copies_on_write ? file.string() + " is a copy-on-write file"
                                                     : fmt::format("{} of {} is shared with a snapshot or a copy",
                                                                   share(layout.shared), file.string());
    warnings.push_back(
        {warning::kCopyOnWrite, cause + ", so each write lands in a new place, and the drive does not see the "
                                        "pattern's offsets. Use a new scratch file or a block device."});
  }
  return warnings;
}

}  // namespace flipwatt::iorunner
