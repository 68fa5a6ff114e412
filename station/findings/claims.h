// What a drive declares, against what was measured; docs/datasheet.md has the rules.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "station/findings/datasheet.h"

namespace flipwatt::station {

/// The claims that only a procedure which names them tests.
constexpr std::string_view kIdleLimitClaim = "idle_limit", kM2PowerClaim = "m2_default_power";

/// The independent readings that the instrument gives in a second.
double readings_per_second(const StreamInfo& instrument);

/// `sheet` has its procedure and idle already, and `cells` are the runs of `result`.
std::vector<SheetClaim> test_claims(const Result& result, const Datasheet& sheet, std::span<const CellRuns> cells);

/// NVMe's IDLP and ACTP, for the states that declare them.
std::vector<DeclaredFigure> typical_powers(const Result& result, const Datasheet& sheet,
                                           std::span<const CellRuns> cells);

}  // namespace flipwatt::station
