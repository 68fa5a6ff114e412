#pragma once

#include "records/control_request.h"
#include "station/cli/options.h"

namespace flipwatt::cli {

/// --power-state, --apst, --link-power, --cool-to, --controller and --change-system-drive.
class DriveFlags {
 public:
  void describe(Options& options);
  /// For `run`, where the power state is a parameter of each experiment.
  void describe_without_power_state(Options& options);
  const ControlRequest& request() const { return request_; }

 private:
  ControlRequest request_;
};

}  // namespace flipwatt::cli
