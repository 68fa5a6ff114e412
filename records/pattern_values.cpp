#include "records/pattern_values.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"

namespace flipwatt {
namespace {

constexpr std::size_t kMostSizes = 64;
/// Percentages must add up to 100 within this, so that three times 33% will do.
constexpr double kRoundedPercent = 1.01;

/// A number that is not negative, with or without a per cent sign.
std::optional<double> weight_of(std::string_view text) {
  text = trim(text);
  if (text.ends_with('%')) text.remove_suffix(1);
  try {
    const double weight = parse_si(text, "");
    return weight >= 0 ? std::optional(weight) : std::nullopt;
  } catch (const InputError&) {
    return {};
  }
}

}  // namespace

std::optional<double> parse_mix_share(std::string_view text) {
  const std::size_t separator = text.find_first_of(":/");
  const std::optional<double> first = weight_of(text.substr(0, separator));
  if (separator != std::string_view::npos) {
    const std::optional<double> second = weight_of(text.substr(separator + 1));
    if (first && second && *first + *second > 0) return *first / (*first + *second);
  } else if (!text.ends_with('%')) {
    return first > 0.0 && first < 1.0 ? first : std::nullopt;
  } else if (first && *first <= 100) {
    return *first / 100;
  }
  throw InputError("'{}' is not a share of a mix; write it like 70:30 or 70%", excerpt(text));
}

std::vector<SizeShare> parse_size_shares(std::string_view text) {
  std::map<std::uint32_t, double> weights;
  double total = 0;
  for (const std::string_view item : split(text, ',')) {
    const std::size_t colon = item.find(':');
    const auto weight = colon == std::string_view::npos ? std::nullopt : weight_of(item.substr(colon + 1));
    if (!weight) {
      throw InputError(
          "'{}' is not a size with its share; write it like 4K:75%,64K:25%, or for a run at each size use --bench "
          "granularity --values 4K,64K",
          excerpt(item));
    }
    const std::uint64_t size = parse_size(item.substr(0, colon));
    if (size < 1 || size > kLargestIo) {
      throw InputError("'{}' is out of range; give sizes up to {}", excerpt(item), format_size(kLargestIo));
    }
    if (*weight > 0) weights[static_cast<std::uint32_t>(size)] += *weight;
    total += *weight;
  }
  const bool is_in_percent = text.find('%') != std::string_view::npos;
  if (weights.empty() || !std::isfinite(total) || (is_in_percent && std::abs(total - 100) > kRoundedPercent)) {
    throw InputError("the shares in '{}' add up to {:g}%; make them 100%", excerpt(text), total);
  }
  if (weights.size() > kMostSizes) throw InputError("there are over {} sizes, the limit; give fewer", kMostSizes);
  std::vector<SizeShare> sizes;
  for (const auto& [size, weight] : weights) sizes.push_back({size, weight / total});
  return sizes;
}

std::string format_size_shares(std::span<const SizeShare> sizes) {
  std::vector<std::string> items;
  for (const auto& [size, share] : sizes) {
    items.push_back(fmt::format("{}:{:g}%", size % 1024 == 0 ? fmt::format("{}K", size / 1024) : std::to_string(size),
                                100 * share));
  }
  return join(items, ",");
}

IoRate parse_io_rate(std::string_view text) {
  std::string_view amount = trim(text);
  for (const std::string_view unit : {"iops", "ios/s", "io/s", "/s"}) {
    if (lower_case(amount).ends_with(unit)) amount = trim(amount.substr(0, amount.size() - unit.size()));
  }
  IoRate rate{.is_in_bytes = lower_case(amount).ends_with('b')};
  try {
    // The m of 100m is likelier to be fio's mebibytes than a thousandth.
    if (!amount.ends_with('m'))
      rate.per_second = rate.is_in_bytes ? static_cast<double>(parse_size(amount)) : parse_si(amount, "");
  } catch (const InputError&) {
    rate.per_second = 0;
  }
  if (rate.per_second > 0) return rate;
  throw InputError("'{}' is not a rate; write IOs a second like 400 or 10k, or bytes like 100MiB/s", excerpt(text));
}

}  // namespace flipwatt
