#pragma once

#include <span>
#include <vector>

namespace flipwatt::sync {

/// Element `i` is the sum over k of `pattern[k] * signal[k + i - (pattern.size() - 1)]`: every shift at which the two
/// overlap, by FFT. Neither may be empty or hold a NaN.
std::vector<float> correlate(std::span<const float> pattern, std::span<const float> signal);

}  // namespace flipwatt::sync
