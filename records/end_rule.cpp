#include "records/end_rule.h"

#include <algorithm>
#include <boost/math/statistics/linear_regression.hpp>
#include <numeric>

namespace flipwatt {
namespace {

template <class ValueOf>
std::optional<Excursion> excursion_in_window(std::span<const Round> rounds, ValueOf value_of) {
  if (rounds.size() < kSteadyRounds) return {};
  std::vector<double> places, values;
  for (std::size_t place = 0; place < kSteadyRounds; ++place) {
    const std::optional<double> value = value_of(rounds.last(kSteadyRounds)[place]);
    if (!value) continue;
    places.push_back(static_cast<double>(place));
    values.push_back(*value);
  }
  if (values.size() < 2) return {};
  const auto [lowest, highest] = std::ranges::minmax(values);
  if (lowest == highest) return Excursion{};
  const double mean = std::abs(std::accumulate(values.begin(), values.end(), 0.0)) / static_cast<double>(values.size());
  const double slope = boost::math::statistics::simple_ordinary_least_squares(places, values).second;
  return Excursion{.range = (highest - lowest) / mean, .trend = slope * (kSteadyRounds - 1) / mean};
}

}  // namespace

std::optional<Excursion> iops_excursion(std::span<const Round> rounds) {
  return excursion_in_window(rounds, [](const Round& round) { return round.iops(); });
}

std::optional<Excursion> power_excursion(std::span<const Round> rounds) {
  return excursion_in_window(
      rounds, [](const Round& round) { return round.power ? std::optional(round.power->value) : std::nullopt; });
}

bool is_steady(std::span<const Round> rounds) {
  const std::optional<Excursion> iops = iops_excursion(rounds);
  // A drive that has stalled is level too, at nothing.
  return iops && rounds.back().io_count > 0 && iops->is_steady() &&
         power_excursion(rounds).value_or(Excursion{}).is_steady();
}

}  // namespace flipwatt
