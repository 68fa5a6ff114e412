#pragma once

#include "station/store/result_writer.h"

namespace flipwatt::station {

/// Draws up the sheet of a result that has a procedure, from its runs and its idle states. Any other is left alone.
/// `complete` says whether the procedure ran to its end.
void add_datasheet(ResultWriter& result, bool complete);

}  // namespace flipwatt::station
