// When a run ends, if not after a count of IOs.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/units.h"

namespace flipwatt {

// The rule for a steady drive is that of SNIA's Performance Test Specification, as public tools apply it.
constexpr Duration kUsualRound = std::chrono::seconds(60);
constexpr std::size_t kSteadyRounds = 5;  ///< The window that must be steady, and that the figures cover.
constexpr int kUsualMostRounds = 25;
constexpr double kSteadyRange = 0.2;  ///< From the window's lowest round to its highest, as a share of their mean.
constexpr double kSteadyTrend = 0.1;  ///< The rise or fall of the fitted line across the window, likewise.

/// With no member, a run ends after its count of IOs.
struct EndRule {
  std::optional<Duration> duration;    ///< No IO is submitted later than this after the start.
  std::optional<Duration> round;       ///< The run ends sooner once rounds of this length are steady. Needs `duration`.
  std::optional<std::uint64_t> bytes;  ///< The run ends with the IO that brings it to this amount.

  bool operator==(const EndRule&) const = default;
};

/// One round of a run that goes on until the drive is steady.
struct Round {
  Duration from{}, to{};       ///< From the first IO's submission.
  std::uint64_t io_count = 0;  ///< Those that were submitted in it.
  std::optional<Watts> power;  ///< As seen during the run, when the instrument's times are good to a few milliseconds.

  double iops() const { return static_cast<double>(io_count) / to_seconds(to - from); }
};

struct SteadyState {
  bool reached = false;
  std::vector<Round> rounds;  ///< Every whole round.
};

/// How far a series of rounds is from being level, as shares of its mean.
struct Excursion {
  double range = 0, trend = 0;
  bool is_steady() const { return range <= kSteadyRange && std::abs(trend) <= kSteadyTrend; }
};

/// Of the last kSteadyRounds rounds. Nothing when there are fewer, or when fewer than two of them have a power.
std::optional<Excursion> iops_excursion(std::span<const Round> rounds);
std::optional<Excursion> power_excursion(std::span<const Round> rounds);
/// Whether IO/s is steady, and power too where it is known.
bool is_steady(std::span<const Round> rounds);

}  // namespace flipwatt
