// The ways in which IO on a file misses the drive although O_DIRECT was accepted.
#pragma once

#include <cstdint>
#include <string>

#include "core/file.h"

namespace flipwatt::iorunner {

/// Throws InputError for a file or folder on tmpfs or the like. `name` is for the message.
void check_not_in_memory(const Path& path, const std::string& name);

/// What offsets and sizes must be multiples of. Throws InputError where the kernel would use the page cache.
std::uint32_t direct_io_alignment(int descriptor, const std::string& name);

struct FileLayout {
  std::uint64_t size = 0;
  std::uint64_t unwritten = 0;  ///< Bytes in holes and unwritten extents, which read as zeros without any IO.
  std::uint64_t encoded = 0;    ///< Bytes that are compressed or inline, which go through the page cache.
};

FileLayout layout_of(int descriptor);

}  // namespace flipwatt::iorunner
