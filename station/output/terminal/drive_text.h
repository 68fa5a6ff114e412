// What a result says of the drive's own states, as the terminal shows it.
#pragma once

#include <span>
#include <string>

#include "iorunner/controls/drive_survey.h"
#include "station/result/result.h"

namespace flipwatt::station {

/// One row a level, after an empty line. Empty for a result without such levels.
std::string idle_states_text(const Result& result);

/// A table and a verdict for each sweep of power states, or one row each when there are many. Empty without any.
std::string power_states_text(const Result& result);

/// The machine's drives, and the power states of those that declare any.
std::string drives_text(std::span<const iorunner::SurveyedDrive> drives);

}  // namespace flipwatt::station
