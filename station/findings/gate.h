#pragma once

#include <span>

#include "station/findings/comparison.h"

namespace flipwatt::station {

/// Tests whether a figure of a later result is worse than the first's by more than `options.fail_above`. `rows` also
/// has the figures that only one result has. Throws InputError for a key that no row has.
Gate gate_of(std::span<const ComparisonRow> rows, std::size_t results, const ComparisonOptions& options);

}  // namespace flipwatt::station
