// The ways in which IO on a file misses the drive although O_DIRECT was accepted.
#pragma once

#include <cstdint>
#include <string>

#include "core/file.h"
#include "core/warning.h"

namespace flipwatt::iorunner {

/// Throws InputError for a file or folder on tmpfs or the like. `name` is for the message.
void check_not_in_memory(const Path& path, const std::string& name);

/// What offsets and sizes must be multiples of. Throws InputError where the kernel would use the page cache.
std::uint32_t direct_io_alignment(int descriptor, const std::string& name);
/// The same by the kind of file system that a file or folder is on, where the kernel does not say it of the file.
std::uint32_t file_system_alignment(const Path& path);

/// Makes writes to a new, empty file land in place and uncompressed, where the file system would move them.
void switch_off_copy_on_write(int descriptor);

struct FileLayout {
  std::uint64_t size = 0;
  std::uint64_t unwritten = 0;   ///< Bytes in holes and unwritten extents, which read as zeros without any IO.
  std::uint64_t encoded = 0;     ///< Bytes that are compressed or inline, which go through the page cache.
  std::uint64_t shared = 0;      ///< Bytes that a snapshot or a copy has too, which a write moves elsewhere.
  bool copies_on_write = false;  ///< Every write goes to a new place.
};

FileLayout layout_of(int descriptor);
/// What in a file's layout keeps IO from reaching the drive as it was issued.
Warnings layout_warnings(const Path& file);

}  // namespace flipwatt::iorunner
