// The ways to one drive's settings and health: admin commands and /sys.
#pragma once

#include <functional>

#include "iorunner/controls/drive_attributes.h"
#include "iorunner/controls/nvme_controller.h"

namespace flipwatt::iorunner {

struct Drive;

struct DriveAccess {
  std::string name;  ///< For messages.
  /// The same for the drive under any name. Empty for a drive whose settings end with the process.
  std::string key;
  std::unique_ptr<NvmeController> controller;  ///< Null unless it has answered.
  NvmeIdentity identity;                       ///< From `controller`.
  std::optional<std::string> refusal;          ///< Why an NVMe drive's controller gave no answer.
  DriveAttributes attributes;
  std::optional<std::string> system_part;  ///< What of the running system lies on it.

  /// Empty where the drive tells nothing, or fails to. One command at most.
  HealthReading read_health() const;
};

/// An NVMe drive is asked for its identity.
DriveAccess access_drive(const Drive& drive, const SystemRoots& roots = {});
/// Of the drive under `target`: a block device, or a file or folder that need not exist yet.
/// Throws InputError when `controller` does not answer, or is another drive's.
DriveAccess access_drive(const Path& target, const std::optional<Path>& controller, const SystemRoots& roots = {});

/// Each call of the result asks the drive for its mean power over the last second, and throws MeasurementError when
/// that fails. Throws InputError for a drive without a meter of its own.
std::function<Watts()> drive_power_reader(const Path& target, const std::optional<Path>& controller);

}  // namespace flipwatt::iorunner
