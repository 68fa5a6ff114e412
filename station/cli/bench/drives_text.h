#pragma once

#include <span>
#include <string>

#include "iorunner/controls/drive_survey.h"

namespace flipwatt::cli {

/// The machine's drives, and the power states of those that declare any.
std::string drives_text(std::span<const iorunner::SurveyedDrive> drives);

/// The command that tests a cause's remedy with this meter. Empty where there is no such test.
std::string test_command(const iorunner::WakeCause& cause, const std::string& meter);
/// Under the heading "Why is it awake?". Without a meter, the commands say what to put in.
std::string wake_causes_text(std::span<const iorunner::SurveyedDrive> drives, const std::string& meter);

}  // namespace flipwatt::cli
