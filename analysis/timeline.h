// A run over time.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/placed_ios.h"

namespace flipwatt::analysis {

/// One of the equal parts of a run. An IO belongs to the step in which it completed.
struct TimelineStep {
  Duration from{}, to{};                      ///< From the run's first IO, on the host's clock.
  std::optional<std::uint64_t> io_count;      ///< Absent where only the whole run's count is known.
  std::optional<std::uint64_t> bytes;         ///< The same.
  std::optional<Seconds> mean_response_time;  ///< Only from a log of single IOs.
  std::optional<Watts> power;                 ///< Absent without samples.

  Seconds length() const { return to - from; }
  std::optional<double> iops() const;
  std::optional<double> bytes_per_s() const;
  std::optional<Joules> energy() const;
  std::optional<Joules> energy_per_io() const;
};

using Timeline = std::vector<TimelineStep>;

/// The whole run, ignored IOs included, without power. It has up to 1000 steps, and none is shorter than
/// `shortest_step` or than a step of the record itself.
Timeline count_ios(const Activity& activity, Seconds shortest_step);

void add_power(Timeline& timeline, const PowerTrace& power, const ClockMap& map, HostTime start);

/// Consecutive steps as one. Those without samples are taken to be like the others.
TimelineStep joined(std::span<const TimelineStep> steps);

/// As a result keeps it: 100 steps, or about one a second for a longer run.
Timeline coarsened(const Timeline& timeline);

}  // namespace flipwatt::analysis
