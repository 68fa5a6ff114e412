// What the analysis starts from: IOs, watts, and where the one lies in the other.
#pragma once

#include "power/power_trace.h"
#include "sync/evidence.h"

namespace flipwatt::analysis {

using power::PowerTrace;
using power::SignalTexture;
using power::WindowPower;
using power::WindowReadings;
using sync::Activity;
using sync::Alignment;
using sync::ClockMap;
using sync::Evidence;
using sync::Method;

}  // namespace flipwatt::analysis
