// A cached write may draw its power some milliseconds after the host saw it complete. Such a lag is not an offset.
#pragma once

#include "sync/signature/pattern_match.h"

namespace flipwatt::sync::signature {

/// How late the power of this load may be; 0 for reads.
double most_lag(const LoadProfile& load);

/// A cached write draws little while the host waits for it, and the programming that follows fits the log as well.
/// But a drive cannot answer before it is asked. Returns the match at the first pulse that stands out of the quiet
/// before `fit`, if the pattern shows there too.
std::optional<PatternMatch> match_before_lag(const Signals& signals, const Fit& fit);

}  // namespace flipwatt::sync::signature
