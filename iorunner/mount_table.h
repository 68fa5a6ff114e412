#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "iorunner/system_roots.h"

namespace flipwatt::iorunner {

struct Mount {
  dev_t number = 0;
  std::string source, place;
};

/// Those of this process's mount namespace.
std::vector<Mount> read_mounts(const SystemRoots& roots);
/// Only `source` is set.
std::vector<Mount> read_swaps(const SystemRoots& roots);

}  // namespace flipwatt::iorunner
