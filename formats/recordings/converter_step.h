#pragma once

#include <optional>
#include <span>

namespace flipwatt::formats {

/// The distance between neighbouring converter codes, where the values lie on such a ladder and show its rungs.
std::optional<double> find_converter_step(std::span<const float> values);

}  // namespace flipwatt::formats
