#include "iorunner/controls/drive_survey.h"

#include "core/clock.h"
#include "iorunner/controls/drive_description.h"
#include "iorunner/controls/use_watch.h"

namespace flipwatt::iorunner {

std::vector<SurveyedDrive> survey_drives(Duration watch, const SystemRoots& roots) {
  const std::vector<Drive> listed = list_drives(roots);
  if (listed.empty()) return {};
  const UseWatch use(listed, roots);
  host_clock().sleep_for(watch);
  std::vector<SurveyedDrive> drives;
  for (const Drive& drive : listed) {
    const DriveAccess access = access_drive(drive, roots);
    SurveyedDrive& found =
        drives.emplace_back(SurveyedDrive{drive, describe_drive(access), access.read_health().temperature_k});
    found.wake_causes = setting_causes(access, found.description, roots);
    for (const WakeCause& cause : use.causes(access, watch)) found.wake_causes.push_back(cause);
  }
  return drives;
}

}  // namespace flipwatt::iorunner
