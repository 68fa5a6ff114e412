// The figures of a run's further meters, each from its own file and by its own clock.
#pragma once

#include <span>

#include "core/file.h"
#include "station/result/run.h"
#include "sync/evidence.h"

namespace flipwatt::station {

/// Sets `meters`, with any total, of a run that has the drive's figures already, and adds to its warnings. Without an
/// activity, each meter has only its name. Does not throw for a file that is missing or damaged.
void add_meter_figures(RunResult& run, const Path& run_folder, std::span<const MeterObservation> meters,
                       const std::optional<sync::Activity>& activity, const sync::Evidence& evidence);

}  // namespace flipwatt::station
