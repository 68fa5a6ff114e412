#pragma once

#include <functional>

#include "iorunner/target.h"
#include "station/plan/device_state.h"

namespace flipwatt::station {

/// Throws InputError for a state that this kind of target cannot be in.
void check_state_possible(DeviceState state, const TargetInfo& target);

/// Goes on from step `done`, and tells `on_progress` of each new count, about twice a second. Returns early on a stop.
/// Throws MeasurementError after an IO error.
void run_preparation(const Preparation& work, iorunner::Target& target, std::uint64_t done, const std::stop_token& stop,
                     const std::function<void(std::uint64_t done)>& on_progress);

}  // namespace flipwatt::station
