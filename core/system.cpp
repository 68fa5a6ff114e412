#include "core/system.h"

#include <fcntl.h>
#include <malloc.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "core/strings.h"

namespace flipwatt {

FileDescriptor create_nameless_file(const Path& folder) {
  return FileDescriptor(::open(folder.c_str(), O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666));
}

bool give_name(const FileDescriptor& nameless, const Path& path) {
  const std::string own = "/proc/self/fd/" + std::to_string(nameless.get());
  return ::linkat(AT_FDCWD, own.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

/// Not every file system has the first way, and FAT lacks the second.
bool rename_without_replacing(const Path& from, const Path& to) {
  if (::renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return true;
  if (errno != EINVAL && errno != ENOSYS) return false;
  if (::link(from.c_str(), to.c_str()) == 0) return ::unlink(from.c_str()) == 0;
  return errno != EEXIST && ::rename(from.c_str(), to.c_str()) == 0;
}

FileDescriptor open_for_identity(const Path& path) {
  return FileDescriptor(::open(path.c_str(), O_PATH | O_NOFOLLOW | O_CLOEXEC));
}

std::optional<std::string> cpu_model() {
  const std::string lines = read_attribute("/proc/cpuinfo").value_or("");
  for (const std::string_view line : split(lines, '\n')) {
    if (line.starts_with("model name")) return std::string(trim(split(line, ':').back()));
  }
  return {};
}

void reuse_freed_memory() {
#ifdef __GLIBC__
  ::mallopt(M_MMAP_THRESHOLD, 4 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 96 << 20);
#endif
}

}  // namespace flipwatt
