#include "formats/recordings/converter_step.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace flipwatt::formats {

std::optional<double> find_converter_step(std::span<const float> values) {
  std::vector<float> levels;
  for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / 30'000) {
    if (std::isfinite(values[i])) levels.push_back(values[i]);
  }
  std::ranges::sort(levels);
  levels.erase(std::unique(levels.begin(), levels.end()), levels.end());
  if (levels.size() < 2) return {};

  double smallest = INFINITY;
  for (std::size_t i = 1; i < levels.size(); ++i) smallest = std::min(smallest, double{levels[i]} - levels[i - 1]);
  // Anything finer is the float's own rounding.
  if (smallest < 1e-6 * std::max(-levels.front(), levels.back())) return {};

  // Printing rounds the levels, so single rungs differ a little, and wide distances tell nothing.
  double sum = 0;
  std::size_t rungs = 0;
  for (std::size_t i = 1; i < levels.size(); ++i) {
    const double distance = double{levels[i]} - levels[i - 1];
    if (distance > 1.3 * smallest && distance < 1.8 * smallest) return {};
    if (distance > 1.3 * smallest) continue;
    sum += distance;
    ++rungs;
  }
  const double step = sum / static_cast<double>(rungs);

  // A few clean levels are a signal's; noise that flickers between neighbours shows them to be codes.
  std::size_t flickers = 0;
  for (std::size_t i = 2; i < values.size(); ++i) {
    flickers += values[i] == values[i - 2] && std::abs(std::abs(values[i] - values[i - 1]) / step - 1) < 0.3;
  }
  const bool is_ladder = levels.size() >= 8 && rungs * 2 >= levels.size();
  const bool is_flickering = flickers >= 20 && flickers * 200 >= values.size() && flickers * 10 < values.size() * 6;
  return is_ladder || is_flickering ? std::optional(step) : std::nullopt;
}

}  // namespace flipwatt::formats
