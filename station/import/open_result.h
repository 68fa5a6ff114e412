#pragma once

#include "station/store/stored_result.h"

namespace flipwatt::station {

/// Opens a result for its user. Every byte is verified, and a run that was killed or never analysed gets its figures
/// now, in memory. It writes nothing.
StoredResult open_result(const Path& folder);

}  // namespace flipwatt::station
