#include "formats/table/repairs.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace flipwatt::formats {

std::size_t rows_to_hold(std::span<const float> first_values, Unit unit, std::size_t channel_count) {
  if (std::ranges::none_of(first_values, [](float value) { return std::isnan(value); })) return 0;
  std::vector<std::size_t> spacings;
  std::size_t present = 0, last = 0;
  for (std::size_t row = 0; row < first_values.size(); ++row) {
    if (std::isnan(first_values[row])) continue;
    if (present++ > 0) spacings.push_back(row - last);
    last = row;
  }
  const auto neighbours = static_cast<std::size_t>(std::ranges::count(spacings, 1U));
  if (present == 0 || present * 10 > first_values.size() * 6 || neighbours * 2 > spacings.size()) return 0;
  // A rail's voltage hardly changes, and may be logged only when it does.
  if (unit == Unit::kVolt && channel_count > 1) return SIZE_MAX;
  if (spacings.size() < 2) return 0;
  std::ranges::sort(spacings);
  return 2 * spacings[spacings.size() * 9 / 10];
}

}  // namespace flipwatt::formats
