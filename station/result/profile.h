// How to measure a device, as `tune` finds it; docs/methodology.md gives the format.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "records/pattern.h"

namespace flipwatt::station {

constexpr double kDefaultPrecision = 0.02;

constexpr unsigned kProfileVersion = 1;

/// How to measure one baseline pattern on this device.
struct PatternProfile {
  std::uint64_t io_ignore = 0;
  std::uint64_t io_count = 0;  ///< Includes the ignored IOs.
  std::optional<std::uint64_t> startup, period;
  std::optional<Duration> response_time;  ///< The running phase's mean.
  std::optional<Duration> duration;       ///< Runs last this long, in place of the count.
};

struct Profile {
  std::string target, model;  ///< What it was found on. Either may be empty.
  std::uint32_t io_size = 32 << 10;
  std::map<Baseline, PatternProfile> patterns;  ///< Those that were tuned.
  Duration pause = std::chrono::seconds(1);     ///< Between runs.

  // How it came about.
  bool simulated = false;
  std::optional<double> precision;                 ///< The share of the mean that the counts hold its 95% interval to.
  std::optional<Duration> slow_reads, power_tail;  ///< The two lower bounds on the pause.
};

}  // namespace flipwatt::station
