// From an experiment to its patterns, each with its counts and the size of its target space.
#pragma once

#include "core/warning.h"
#include "station/plan/experiment.h"
#include "station/plan/profile.h"

namespace flipwatt::station {

/// A pattern that fits the target, before it is repeated and ordered.
struct Step {
  Pattern pattern;
  std::optional<std::uint64_t> io_ignore;
  const MicroBenchmark* benchmark = nullptr;
  Space region;  ///< All that the experiment may touch.
  /// For sequential writes that the plan may place anywhere in the region: the size of their space.
  std::optional<std::uint64_t> own_space;
  /// For a list of values in a plain pattern: the benchmark whose name and varied parameter its runs take.
  const MicroBenchmark* named_as = nullptr;
};

/// Erase blocks are unknown from outside. Spaces that start on multiples of this share none on most drives.
constexpr std::uint64_t kSpaceAlignment = 8 << 20;

/// The paper's values that the target cannot take are left out, with a note; the user's own throw InputError.
std::vector<Step> sweep(const Experiment& experiment, const TargetInfo& target, const std::optional<Profile>& profile,
                        Warnings& notes);

}  // namespace flipwatt::station
