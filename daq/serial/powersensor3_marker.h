#pragma once

#include "daq/marker.h"

namespace flipwatt::daq::serial {

/// Each change makes the PowerSensor3 at this port mark a frame, at which its channel `mark` changes too.
std::unique_ptr<Marker> open_powersensor3_marker(std::string port);

}  // namespace flipwatt::daq::serial
