#include "power/signal_texture.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "core/statistics.h"

namespace flipwatt::power {
namespace {

using Excerpts = std::span<const std::vector<float>>;

constexpr std::size_t kFewestReadings = 8;

/// The reading furthest from zero.
float extreme_of(Excerpts excerpts) {
  float extreme = 0;
  for (const auto& excerpt : excerpts) {
    for (const float value : excerpt) extreme = std::abs(value) > std::abs(extreme) ? value : extreme;
  }
  return extreme;
}

float smallest_change(Excerpts excerpts) {
  float smallest = std::numeric_limits<float>::infinity();
  for (const auto& excerpt : excerpts) {
    for (std::size_t i = 1; i < excerpt.size(); ++i) {
      const float change = std::abs(excerpt[i] - excerpt[i - 1]);
      const float rounding = 4 * std::numeric_limits<float>::epsilon() * std::abs(excerpt[i]);
      if (change > rounding) smallest = std::min(smallest, change);
    }
  }
  return smallest;
}

/// The smallest change is a converter's step only if readings flicker by it: a clean square wave has one too.
std::optional<double> flicker_step(Excerpts excerpts) {
  const float smallest = smallest_change(excerpts);
  std::size_t ups = 0, downs = 0;
  for (const auto& excerpt : excerpts) {
    for (std::size_t i = 2; i < excerpt.size(); ++i) {
      const float change = excerpt[i - 1] - excerpt[i];
      if (excerpt[i] != excerpt[i - 2] || change == 0 || std::abs(change) > 1.5F * smallest) continue;
      ++(change > 0 ? ups : downs);
    }
  }
  return std::min(ups, downs) >= 5 ? std::optional<double>(smallest) : std::nullopt;
}

struct Roughness {
  double variance = 0;  ///< Half the mean square of the changes, which slow signals do not enter.
  double moving = 0;    ///< The share of readings that differ from the last.
};

Roughness roughness_of(const std::vector<float>& excerpt) {
  Roughness sums;
  for (std::size_t i = 1; i < excerpt.size(); ++i) {
    const double change = excerpt[i] - excerpt[i - 1];
    sums.variance += change * change / 2;
    sums.moving += change != 0 ? 1 : 0;
  }
  const auto changes = static_cast<double>(excerpt.size() - 1);
  return {sums.variance / changes, sums.moving / changes};
}

/// Leaves out excerpts that lie at the extreme, whose noise may have been cut off, unless there are no others.
Roughness quietest(Excerpts excerpts, float extreme) {
  std::vector<Roughness> free, all;
  for (const auto& excerpt : excerpts) {
    if (excerpt.size() < kFewestReadings) continue;
    all.push_back(roughness_of(excerpt));
    if (std::ranges::count(excerpt, extreme) <= 1) free.push_back(all.back());
  }
  if (all.empty()) return {};
  const std::vector<Roughness>& candidates = free.empty() ? all : free;
  // The least alone would be biased low.
  const double least = std::ranges::min(candidates, {}, &Roughness::variance).variance;
  Moments variance, moving;
  for (const Roughness& candidate : candidates) {
    if (candidate.variance > 2 * least) continue;
    variance.add(candidate.variance);
    moving.add(candidate.moving);
  }
  return {variance.mean, moving.mean};
}

bool piles_up(Excerpts excerpts, float extreme, double neighbourhood) {
  std::size_t at = 0, beside = 0;
  for (const auto& excerpt : excerpts) {
    for (const float value : excerpt) {
      if (std::abs(value - extreme) <= neighbourhood) ++(value == extreme ? at : beside);
    }
  }
  return at >= 16 && at > 2 * beside;
}

}  // namespace

SignalTexture texture_of(const Channel& channel, Excerpts excerpts) {
  const float extreme = extreme_of(excerpts);
  const Roughness quiet = quietest(excerpts, extreme);
  SignalTexture texture{std::sqrt(quiet.variance), channel.step ? channel.step : flicker_step(excerpts)};
  // A level between two codes flickers by half a step with hardly any noise, and another level may then be flat.
  const double step = texture.step.value_or(smallest_change(excerpts));
  const bool is_noisy = quiet.moving > 0.4 && texture.noise > 0.55 * step;
  if (is_noisy && piles_up(excerpts, extreme, 1.5 * step)) texture.ceiling = extreme;
  // Means of n codes move by 1/n of a step, and hide all but 1/√n of the noise that dithered them. Where that noise was
  // enough, the step shrinks with it, so that the two keep the ratio which they had at the converter.
  if (const double codes = channel.step.value_or(0) / smallest_change(excerpts); codes > 1.5) {
    const double finer = step / std::sqrt(codes);
    if (texture.noise > 0.55 * finer) texture.step = finer;
  }
  return texture;
}

double quantisation_bound(const SignalTexture& texture) {
  const double step = texture.step.value_or(0);
  if (step <= 0) return 0;
  const double dither = std::max(0.0, std::pow(texture.noise / step, 2) - 1.0 / 12);
  const double share = std::exp(-2 * std::numbers::pi * std::numbers::pi * dither);
  return share < 1e-6 ? 0 : share * step / 2;
}

}  // namespace flipwatt::power
