#pragma once

#include <string>

#include "station/result/datasheet.h"

namespace flipwatt::station {

/// The sheet on one screen, without the lines on the set-up that every result has.
std::string datasheet_text(const Datasheet& sheet, bool every_cell);

}  // namespace flipwatt::station
