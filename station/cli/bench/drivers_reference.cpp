#include "daq/driver_reference.h"
#include "station/cli/reference_pages.h"

namespace flipwatt::cli {

std::string drivers_reference() { return daq::driver_reference(); }

}  // namespace flipwatt::cli
