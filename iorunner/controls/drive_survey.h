#pragma once

#include "iorunner/drives.h"
#include "records/drive_facts.h"

namespace flipwatt::iorunner {

struct SurveyedDrive {
  Drive drive;
  DriveDescription description;  ///< Its power state may be one of sleep.
  std::optional<double> temperature_k;
};

/// The machine's drives with their settings. Each is asked what this user may ask; none is read or changed.
std::vector<SurveyedDrive> survey_drives(const SystemRoots& roots = {});

}  // namespace flipwatt::iorunner
