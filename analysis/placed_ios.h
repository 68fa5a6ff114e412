// What the analysis starts from: IOs, watts, and where the one lies in the other.
#pragma once

#include "sync/evidence.h"
#include "sync/power_trace.h"

namespace flipwatt::analysis {

using sync::Activity;
using sync::Alignment;
using sync::ClockMap;
using sync::Evidence;
using sync::Method;
using sync::PowerTrace;
using sync::SignalTexture;
using sync::Window;
using sync::WindowPower;
using sync::WindowReadings;

}  // namespace flipwatt::analysis
