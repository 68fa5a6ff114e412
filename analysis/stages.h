// The stretches of a run that differ for good, such as those before and after a write cache fills.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/timeline.h"

namespace flipwatt::analysis {

struct Stage {
  Duration from{}, to{};  ///< From the run's first IO, on the host's clock.
  std::optional<std::uint64_t> io_count;
  std::optional<double> iops, bytes_per_s;
  std::optional<Estimate<Watts>> power;
  std::optional<Estimate<Joules>> energy_per_io;
};

/// Its counts and rates, without power.
Stage stage_of(std::span<const TimelineStep> steps);
/// The same for a run of which only the totals are known.
Stage whole_run_stage(const Activity& activity);

/// Something measured over equal steps of time; NaN where it is not known.
struct StageSignal {
  std::vector<double> values;
  double least_ratio = 1;  ///< Two levels count as different from this ratio on.
};

/// The index of each stage's first step, and then the number of steps. The signals are equally long. Oscillations,
/// stalls and ramps are no stages of their own, and no stage is shorter than `shortest` steps.
std::vector<std::size_t> find_stage_edges(std::span<const StageSignal> signals, std::size_t shortest);

/// The steps of each stage, by IO/s and power. A steady run has one stage.
std::vector<std::span<const TimelineStep>> split_into_stages(const Timeline& timeline);

}  // namespace flipwatt::analysis
