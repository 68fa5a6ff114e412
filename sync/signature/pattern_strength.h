// Whether a match of the pattern is more than chance.
#pragma once

#include "sync/signature/model_fit.h"

namespace flipwatt::sync::signature {

/// How consistently power moves with the load, in standard deviations of chance. It cannot exceed the root of the
/// number of places that agree, so no single large edge makes it high.
double pattern_strength(const Signals& signals, const Pass& pass, const Model& model);

/// The spread of that strength where the model is moved to wrong places. It is above 1 for a load that is nearly
/// periodic, whose neighbouring IOs agree or disagree together.
double chance_strength(const Signals& signals, const Pass& pass, const Model& model);

/// Whether the recorded part of the load repeats exactly, so that only an end of the run can tell its periods apart.
bool is_periodic(const Signals& signals, const Model& model);

}  // namespace flipwatt::sync::signature
