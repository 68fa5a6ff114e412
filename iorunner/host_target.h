#pragma once

#include <memory>
#include <vector>

#include "core/file_creation.h"
#include "iorunner/target.h"
#include "iorunner/write_data.h"

namespace flipwatt::iorunner {

/// A device or file that has passed every check.
struct OpenedTarget {
  TargetInfo info;
  FileDescriptor descriptor{-1};  ///< None for "null".
  Watermark watermark = unrepeatable_number();
  std::vector<FileDescriptor> claims;  ///< On the other devices that share its bytes.
  CreatedFile created;                 ///< A new scratch file, to be kept from the first run on.
};

/// The target that issues real IO.
std::unique_ptr<Target> make_host_target(OpenedTarget opened);

}  // namespace flipwatt::iorunner
