#pragma once

#include <span>
#include <string>

#include "iorunner/controls/drive_survey.h"

namespace flipwatt::cli {

/// The machine's drives, and the power states of those that declare any.
std::string drives_text(std::span<const iorunner::SurveyedDrive> drives);

}  // namespace flipwatt::cli
