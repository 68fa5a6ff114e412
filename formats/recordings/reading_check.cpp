#include "formats/recordings/reading_check.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/strings.h"
#include "core/warnings/files.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kReadingsRemembered = 256, kLeastReadingsToCompare = 5;
constexpr std::array kPlaceholders{-1.0F, -99.0F, -999.0F, -9999.0F, -99999.0F, -32768.0F, -2147483648.0F};

struct Plausibility {
  double most_of_drive;  ///< Up to this any reading is believed, since a drive that wakes may jump a thousandfold.
  double most_of_any;    ///< Nothing with a drive in it reaches this.
  float most_over_peak;  ///< For a lone reading.
};

/// A drive's connectors give 25 W, 4.5 A and 12 V; USB gives 20 V. A rail's voltage hardly moves.
Plausibility plausibility_of(Unit unit) {
  if (unit == Unit::kWatt) return {30, 1e5, 10};
  return unit == Unit::kAmpere ? Plausibility{5, 1e4, 10} : Plausibility{22, 1e4, 3};
}

bool is_placeholder(float value) { return std::ranges::find(kPlaceholders, value) != kPlaceholders.end(); }

/// With the decimal point anywhere, as in 655.35.
bool is_all_ones(float value) {
  const double digits = value / std::pow(10.0, std::floor(std::log10(value)));
  return std::ranges::any_of(std::array{3.2767, 6.5535, 1.6777215, 2.147483647, 4.294967295},
                             [&](double ones) { return std::abs(digits / ones - 1) < 3e-7; });
}

}  // namespace

double without_scpi_marks(double value) {
  if (std::abs(value / 9.91e37 - 1) < 1e-6) return NAN;
  return std::abs(value) >= 1e30 ? std::copysign(HUGE_VAL, value) : value;
}

float ReadingCheck::checked(float value) {
  check({&value, 1});
  return value;
}

void ReadingCheck::check(std::span<float> values) {
  const auto believed = static_cast<float>(plausibility_of(unit_).most_of_drive / factor_);
  if (std::ranges::any_of(values, [&](float value) { return value < 0 || value > believed; })) {
    for (float& value : values) value = static_cast<float>(without_scpi_marks(value));
    latest_.insert(latest_.end(), values.begin(), values.end());
    remove_invalid(values);
  } else {
    const std::span<const float> last = values.last(std::min(values.size(), kReadingsRemembered));
    latest_.insert(latest_.end(), last.begin(), last.end());
  }
  if (latest_.size() > 2 * kReadingsRemembered) latest_.erase(latest_.begin(), latest_.end() - kReadingsRemembered);
}

void ReadingCheck::remove_invalid(std::span<float> values) {
  const Plausibility limits = plausibility_of(unit_);
  const auto believed = static_cast<float>(limits.most_of_drive / factor_);
  const auto absurd = static_cast<float>(limits.most_of_any / factor_);
  std::vector<float> positive;
  std::size_t placeholders = 0, other_negatives = 0;
  float before = 0;
  for (const float value : latest_) {
    if (!std::isfinite(value)) continue;
    if (value < 0) ++(is_placeholder(value) ? placeholders : other_negatives);
    if (value >= 0) positive.push_back(value);
    const float level = std::min(before, value);
    if (level > sustained_ && level < absurd && !is_all_ones(level)) sustained_ = level;
    before = value;
  }
  const auto quantile = [&](double share) {
    if (positive.empty()) return 0.0F;
    const auto at = positive.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(positive.size() - 1));
    std::ranges::nth_element(positive, at);
    return *at;
  };
  const float least = quantile(0), median = quantile(0.5), peak = quantile(0.99);
  // Power that keeps well clear of zero is never negative; other power at least not by more than its peak.
  const bool are_rare = unit_ == Unit::kWatt && other_negatives * 10 <= positive.size();
  const float lowest = !are_rare ? -INFINITY : least > 0.1F * median ? 0 : -2 * peak;
  const auto is_signed_reading = [&](float value) {
    return value < 0 && value >= lowest && std::isfinite(value) && !is_placeholder(value);
  };
  // In whole numbers, noise passes through 0 and 1 on its way to -1.
  const auto has = [&](float value) { return std::ranges::find(positive, value) != positive.end(); };
  is_signed_ = is_signed_ || std::ranges::any_of(values, is_signed_reading) || (has(1) && (has(0) || peak == 1)) ||
               (positive.empty() && unit_ != Unit::kWatt);

  const auto is_too_high = [&](float value) {
    if (value <= believed) return false;
    if (value > absurd && value > 1000 * median) return true;
    if (value > 2 * sustained_ && is_all_ones(value)) return true;
    // Ten times further out on both counts, a few in a row are no level either.
    const bool is_far_out = value > 10 * believed && value > 10 * limits.most_over_peak * peak;
    return positive.size() > kLeastReadingsToCompare &&
           (is_far_out || value > limits.most_over_peak * std::max(peak, sustained_));
  };
  for (float& value : values) {
    if (!std::isfinite(value)) continue;
    const bool is_invalid = is_placeholder(value)
                                ? !is_signed_ || (value < -1 && value < -10 * peak && placeholders > other_negatives)
                                : value < lowest || is_too_high(value);
    if (!is_invalid) continue;
    if (count_++ == 0) first_ = value;
    value = NAN;
  }
}

Warnings ReadingCheck::warnings(const std::string& origin, const std::string& channel) const {
  if (count_ == 0) return {};
  return {{warning::kValuesInvalid,
           fmt::format(
               "In {}, '{}' has values that cannot be readings: {}, the first being {}. Meters give such values when "
               "they start, a read fails or a counter wraps. They stay gaps in every figure.",
               origin, excerpt(channel), count_, first_)}};
}

}  // namespace flipwatt::formats
