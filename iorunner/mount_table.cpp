#include "iorunner/mount_table.h"

#include <libmount.h>

#include <memory>

namespace flipwatt::iorunner {
namespace {

std::vector<Mount> read_mount_table(const Path& file, int (*parse)(libmnt_table*, const char*)) {
  const std::unique_ptr<libmnt_table, decltype(&mnt_unref_table)> table(mnt_new_table(), mnt_unref_table);
  const std::unique_ptr<libmnt_iter, decltype(&mnt_free_iter)> position(mnt_new_iter(MNT_ITER_FORWARD), mnt_free_iter);
  std::vector<Mount> mounts;
  if (parse(table.get(), file.c_str()) != 0) return mounts;
  const auto text = [](const char* maybe) { return maybe != nullptr ? maybe : ""; };
  for (libmnt_fs* entry = nullptr; mnt_table_next_fs(table.get(), position.get(), &entry) == 0;) {
    mounts.push_back({mnt_fs_get_devno(entry), text(mnt_fs_get_source(entry)), text(mnt_fs_get_target(entry))});
  }
  return mounts;
}

}  // namespace

std::vector<Mount> read_mounts(const SystemRoots& roots) {
  return read_mount_table(roots.proc / "self/mountinfo", mnt_table_parse_file);
}

std::vector<Mount> read_swaps(const SystemRoots& roots) {
  return read_mount_table(roots.proc / "swaps", mnt_table_parse_swaps);
}

}  // namespace flipwatt::iorunner
