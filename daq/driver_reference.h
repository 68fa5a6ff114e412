#pragma once

#include <string>

namespace flipwatt::daq {

/// The whole of docs/reference/drivers.md: every kind of instrument, and what is known of libsigrok's drivers.
std::string driver_reference();

}  // namespace flipwatt::daq
