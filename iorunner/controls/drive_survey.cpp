#include "iorunner/controls/drive_survey.h"

#include "iorunner/controls/drive_description.h"

namespace flipwatt::iorunner {

std::vector<SurveyedDrive> survey_drives(const SystemRoots& roots) {
  std::vector<SurveyedDrive> drives;
  for (const Drive& drive : list_drives(roots)) {
    const DriveAccess access = access_drive(drive, roots);
    drives.push_back({drive, describe_drive(access), access.read_health().temperature_k});
  }
  return drives;
}

}  // namespace flipwatt::iorunner
