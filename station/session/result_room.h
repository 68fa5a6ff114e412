// Whether the result's disk holds what is measured.
#pragma once

#include <optional>

#include "core/file.h"
#include "core/warning.h"
#include "records/stream.h"
#include "station/plan/keep.h"
#include "station/plan/plan_cost.h"

namespace flipwatt::station {

/// Of the file system on which `path` is or will be. Nothing where it does not say.
std::optional<std::uint64_t> free_bytes(const Path& path);

/// Throws InputError when the plan's result cannot fit in `room` bytes, and warns when it may not. `instrument` is null
/// without one, and `keep` is absent for a command that always keeps all. `folder` is for the messages.
Warnings check_room(const PlanCost& cost, const StreamInfo* instrument, std::optional<Keep> keep, std::uint64_t room,
                    const Path& folder);

}  // namespace flipwatt::station
