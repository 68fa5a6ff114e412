#pragma once

#include "iorunner/controls/wake_causes.h"
#include "iorunner/drives.h"
#include "records/drive_facts.h"

namespace flipwatt::iorunner {

struct SurveyedDrive {
  Drive drive;
  DriveDescription description;  ///< Its power state may be one of sleep.
  std::optional<double> temperature_k;
  std::vector<WakeCause> wake_causes;
};

/// The machine's drives with their settings. Each is asked what this user may ask; none is read or changed.
/// Their use is watched for `watch` first.
std::vector<SurveyedDrive> survey_drives(Duration watch, const SystemRoots& roots = {});

}  // namespace flipwatt::iorunner
