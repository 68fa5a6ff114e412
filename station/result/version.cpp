#include "station/result/version.h"

namespace flipwatt::station {

std::string_view version() { return FLIPWATT_VERSION; }

}  // namespace flipwatt::station
