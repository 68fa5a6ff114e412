#include "station/findings/alternation.h"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <cmath>

#include "analysis/window_meter.h"
#include "calibration/power_model.h"
#include "core/statistics.h"
#include "core/warnings/results.h"

namespace flipwatt::station {
namespace {

using calibration::Uncertain;

/// A hold in which the meter was silent for longer does not count.
constexpr double kLeastHoldCoverage = 0.5;
/// Less settling than this share of the difference is not worth a warning.
constexpr double kLeastUnsettledShare = 0.05;
constexpr std::uint64_t kMostForeseenRounds = 1'000'000;

struct HoldPair {
  const Hold *a, *b;
};

/// The mean of the rounds' differences d, where a drift of s a second adds s × g to a round whose B lies g after its A.
/// Least squares of d = mean + s × g give it the standard error σ √(1/n + ḡ² / Σ(g − ḡ)²), with n − 2 degrees of
/// freedom. No two rounds share a hold, so a drift that wanders leaves their errors nearly independent.
struct PairedFit {
  double mean = 0, deviation = 0, standard_error = 0;
  std::size_t degrees_of_freedom = 0;

  double u95() const { return student_t95(static_cast<double>(degrees_of_freedom)) * standard_error; }
};

template <class Value>
PairedFit fit_pairs(std::span<const HoldPair> pairs, Value value_of) {
  std::vector<double> gaps, differences;
  for (const HoldPair& pair : pairs) {
    gaps.push_back(to_seconds(pair.b->window.from - pair.a->window.from));
    differences.push_back(value_of(*pair.b) - value_of(*pair.a));
  }
  const Line line = fit_line(gaps, differences);
  const Moments gap = moments_of(gaps);
  double squares = 0;
  for (std::size_t i = 0; i < gaps.size(); ++i) squares += std::pow(differences[i] - line.at(gaps[i]), 2);
  const auto count = static_cast<double>(pairs.size());
  const double deviation = std::sqrt(squares / (count - 2));
  return {line.intercept, deviation, deviation * std::sqrt(1 / count + gap.mean * gap.mean / gap.squares),
          pairs.size() - 2};
}

/// One setting's power by the circuit's model. Errors of gain and offset are the same in both settings, so most of
/// them cancel. The meter's steps do not, unless noise and drift move the readings across several of them.
Uncertain modelled_power(const power::PowerTrace& trace, std::span<const HoldPair> pairs, bool of_b) {
  const std::size_t inputs = trace.wiring().inputs.size();
  std::vector<Uncertain> readings;
  std::vector<double> largest;
  for (std::size_t input = 0; input < inputs; ++input) {
    Moments means, extremes;
    for (const HoldPair& pair : pairs) {
      const power::WindowReadings read = trace.readings(input, (of_b ? pair.b : pair.a)->window);
      means.add(read.mean);
      extremes.add(read.min);
      extremes.add(read.max);
    }
    power::SignalTexture texture = trace.texture(input);
    // Readings are taken to span four standard deviations.
    if (std::isfinite(extremes.max - extremes.min))
      texture.noise = std::max(texture.noise, (extremes.max - extremes.min) / 4);
    const calibration::Source steps{"quantisation", fmt::format("{} {}", input, of_b)};
    readings.push_back(means.mean + Uncertain::rectangular(steps, quantisation_bound(texture)));
    largest.push_back(std::abs(trace.readings(input, {{}, trace.duration()}).mean));
  }
  return calibration::PowerModel(trace.wiring(), largest).watts(readings);
}

/// A meter that still follows a switch lies nearer to the other setting in the first half of a hold than in the second.
Warnings settling_warnings(const power::PowerTrace& trace, std::span<const HoldPair> pairs,
                           const PairedFit& difference) {
  const PairedFit growth = fit_pairs(pairs, [&](const Hold& hold) {
    const std::vector<power::WindowPower> halves = trace.bins(hold.window, 2);
    return (halves[1].mean().value_or(*hold.power) - halves[0].mean().value_or(*hold.power)).value;
  });
  const bool is_clear = std::abs(growth.mean) > growth.u95() && std::abs(difference.mean) > difference.u95();
  if (!is_clear || growth.mean / difference.mean < kLeastUnsettledShare) return {};
  return {
      {warning::kStillSettling,
       fmt::format(
           "The difference is {:.0f}% larger in the second half of the holds than in the first, so the "
           "meter or the machine was still following each switch, and the true difference is larger. Raise --settle.",
           100 * growth.mean / difference.mean)}};
}

/// More rounds shrink the scatter's part of the interval, and leave the meter's.
void foresee_resolution(const PairedFit& fit, double meter_u95, Alternation& found) {
  const Watts resolution = found.resolution.emplace(found.wanted_resolution.value_or(found.power->u95 / 2));
  for (std::uint64_t rounds = kFewestRounds + 1; rounds <= kMostForeseenRounds; rounds += 2 * (1 + rounds / 64)) {
    const auto count = static_cast<double>(rounds);
    if (std::hypot(student_t95(count - 2) * fit.deviation / std::sqrt(count), meter_u95) > resolution.value) continue;
    const Seconds between_holds = Seconds(found.holds.back().window.to - found.holds.front().window.to) /
                                  static_cast<double>(found.holds.size() - 1);
    found.rounds_for_resolution = rounds;
    found.time_for_resolution = 2 * count * between_holds;
    return;
  }
}

}  // namespace

bool is_hold_of_b(std::size_t index) { return std::popcount(index) % 2 == 1; }

Warnings find_difference(const power::PowerTrace& trace, Alternation& alternation) {
  Alternation& found = alternation;
  found = {found.a, found.b, found.work, found.price, found.wanted_resolution, found.holds};
  for (Hold& hold : found.holds) {
    const bool counts = analysis::coverage_of(trace, hold.window) >= kLeastHoldCoverage ||
                        trace.recording().info().delivery == Delivery::kFrames;
    hold.power = counts ? trace.over(hold.window).mean() : std::nullopt;
  }
  std::vector<HoldPair> pairs;
  std::array<bool, 2> has_order{};
  for (std::size_t i = 1; i < found.holds.size(); i += 2) {
    const Hold &first = found.holds[i - 1], &second = found.holds[i];
    if (!first.power || !second.power || first.is_b == second.is_b) continue;
    pairs.push_back(first.is_b ? HoldPair{&second, &first} : HoldPair{&first, &second});
    has_order.at(first.is_b ? 1 : 0) = true;
  }
  found.rounds = static_cast<unsigned>(pairs.size());
  if (found.rounds < kFewestRounds || !has_order[0] || !has_order[1]) {
    return {
        {warning::kTooFewRounds, fmt::format("The meter saw {} of the rounds whole, and a difference needs {}, in both "
                                             "orders. Measure again, and let it finish.",
                                             found.rounds, kFewestRounds)}};
  }

  const PairedFit fit = fit_pairs(pairs, [](const Hold& hold) { return hold.power->value; });
  const Uncertain modelled = modelled_power(trace, pairs, true) - modelled_power(trace, pairs, false);
  found.power = {Watts{fit.mean}, Watts{std::hypot(fit.u95(), modelled.u95())}};
  Moments levels;
  for (const HoldPair& pair : pairs) levels.add((*pair.a->power + *pair.b->power).value / 2);
  found.power_a = Watts{levels.mean - fit.mean / 2};
  found.power_b = Watts{levels.mean + fit.mean / 2};
  if (pairs.front().a->iops) {
    const PairedFit speed = fit_pairs(pairs, [](const Hold& hold) { return hold.iops.value_or(0); });
    found.iops = {speed.mean, speed.u95()};
  }
  foresee_resolution(fit, modelled.u95(), found);
  return settling_warnings(trace, pairs, fit);
}

}  // namespace flipwatt::station
