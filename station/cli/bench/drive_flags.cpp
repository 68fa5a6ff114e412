#include "station/cli/bench/drive_flags.h"

#include "iorunner/controls/link_power.h"

namespace flipwatt::cli {

void DriveFlags::describe(Options& options) {
  describe_without_power_state(options);
  options.value("--power-state", "N", "An NVMe power state that does IO; 'flipwatt devices' lists them",
                request_.power_state, parse_power_state);
}

void DriveFlags::describe_without_power_state(Options& options) {
  options.group("Drive settings, which are put back afterwards");
  options.value("--apst", "on|off", "Whether an NVMe drive goes to sleep by itself", request_.apst, parse_on_off);
  options.value("--link-power", "POLICY",
                "SATA: max_performance, medium_power, med_power_with_dipm, min_power_with_partial or min_power. "
                "PCIe: the deepest state allowed, off, l0s, l1, l1.1 or l1.2",
                request_.link_power, iorunner::parse_link_power);
  options.value("--cool-to", "TEMPERATURE", "Before each run, wait until the drive is this cool, such as 45C",
                request_.cool_to_k, parse_temperature);
  options.text("--controller", "PATH", "What answers NVMe admin commands, where it cannot be found from the target",
               request_.controller);
  options.flag("--change-system-drive", "Allow a change of settings on a drive that the system runs from",
               request_.may_change_system_drive);
}

}  // namespace flipwatt::cli
