#pragma once

#include <string>

#include "station/result/alternation.h"

namespace flipwatt::station {

/// Such as "4.38 ± 0.22 kWh a year".
std::string per_year_text(Estimate<Watts> power);

std::string alternation_text(const Alternation& found);

}  // namespace flipwatt::station
