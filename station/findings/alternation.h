// The difference between two settings that took turns under one meter.
#pragma once

#include "core/warning.h"
#include "power/power_trace.h"
#include "station/result/alternation.h"

namespace flipwatt::station {

/// The difference, the drift and their error need one round each.
constexpr unsigned kFewestRounds = 3;

/// Whether hold number `index`, from 0, is in setting B. This is the Thue-Morse sequence, ABBA BAAB BAAB ABBA: over
/// 2^k holds it cancels any drift that is a polynomial of degree below k, and it has no period that a timer could
/// match.
bool is_hold_of_b(std::size_t index);

/// Fills in what follows from the holds.
Warnings find_difference(const power::PowerTrace& trace, Alternation& alternation);

}  // namespace flipwatt::station
