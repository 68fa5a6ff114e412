// What writing and reading an entry share.
#pragma once

#include "station/output/library/entry.h"
#include "station/result/field.h"

namespace flipwatt::station {

constexpr int kEntryVersion = 1;
/// No figure in SI units comes near these, and within them no page's arithmetic overflows.
constexpr double kLargestEntryFigure = 1e18, kSmallestEntryFigure = 1e-18;

void transfer(Field field, Entry& entry);

}  // namespace flipwatt::station
