#pragma once

#include "core/file.h"

namespace flipwatt::iorunner {

/// Where the kernel describes the machine. Tests point these at folders of their own.
struct SystemRoots {
  Path sys = "/sys", proc = "/proc", dev = "/dev";
};

}  // namespace flipwatt::iorunner
