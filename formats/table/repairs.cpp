#include "formats/table/repairs.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/strings.h"
#include "core/warnings/files.h"

namespace flipwatt::formats {
namespace {

constexpr std::array kPlaceholders{-1.0F, -99.0F, -999.0F, -9999.0F, -99999.0F, -32768.0F, -2147483648.0F};
/// An unsigned counter wraps to a power that nothing with a drive in it draws.
constexpr double kAbsurdWatts = 1e5;

bool is_placeholder(float value) { return std::ranges::find(kPlaceholders, value) != kPlaceholders.end(); }

}  // namespace

void PlaceholderFilter::remove(std::span<float> values) {
  const auto absurd = static_cast<float>(unit_ == Unit::kWatt ? kAbsurdWatts / factor_ : INFINITY);
  if (std::ranges::none_of(values, [&](float value) { return value < 0 || value > absurd; })) return;
  std::vector<float> positive;
  std::size_t placeholders = 0, other_negatives = 0;
  for (const float value : values) {
    if (value >= 0 && std::isfinite(value)) positive.push_back(value);
    if (value < 0 && std::isfinite(value)) ++(is_placeholder(value) ? placeholders : other_negatives);
  }
  std::ranges::sort(positive);
  const auto quantile = [&](double share) {
    return positive.empty() ? 0 : positive[static_cast<std::size_t>(share * static_cast<double>(positive.size() - 1))];
  };
  const float median = quantile(0.5), peak = quantile(0.99);
  // Power that keeps well clear of zero is never negative; other power at least not by more than its peak.
  const bool are_rare = unit_ == Unit::kWatt && other_negatives * 10 <= positive.size();
  const float lowest = !are_rare ? -INFINITY : quantile(0) > 0.1F * median ? 0 : -2 * peak;
  const auto is_signed_reading = [&](float value) { return value < 0 && value >= lowest && !is_placeholder(value); };
  // In whole numbers, noise passes through 0 and 1 on its way to -1.
  const auto has = [&](float value) { return std::ranges::binary_search(positive, value); };
  is_signed_ |= std::ranges::any_of(values, is_signed_reading) || (has(0) && has(1)) || (has(1) && peak == 1) ||
                (positive.empty() && unit_ != Unit::kWatt);
  for (float& value : values) {
    const bool is_invalid = is_placeholder(value)
                                ? !is_signed_ || (value < -1 && value < -10 * peak && placeholders > other_negatives)
                                : value < lowest || (value > absurd && value > 1000 * median);
    if (!is_invalid || !std::isfinite(value)) continue;
    if (count_++ == 0) first_ = value;
    value = NAN;
  }
}

Warnings PlaceholderFilter::warnings(const std::string& origin, const std::string& channel) const {
  if (count_ == 0) return {};
  return {{warning::kValuesInvalid,
           fmt::format(
               "In {}, '{}' has values that cannot be readings: {}, the first being {}. Loggers write such values when "
               "a read fails or a counter wraps. They stay gaps in every figure.",
               origin, excerpt(channel), count_, first_)}};
}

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
