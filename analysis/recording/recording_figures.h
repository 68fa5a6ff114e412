// What a recording tells without any record of IOs.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/rails.h"
#include "analysis/run_energy.h"

namespace flipwatt::analysis {

/// A stretch at one level of power, or under one label.
struct Segment {
  Duration from{}, to{};
  std::optional<std::string> label;
  std::optional<Estimate<Watts>> power;
  std::optional<Estimate<Joules>> energy;
};

/// Of single samples, so a faster instrument shows a wider spread.
struct PowerPercentiles {
  Watts p1, p5, p25, p50, p75, p95, p99;
};

/// Text that holds from a point of the recording until the next.
struct SegmentLabel {
  Duration from{};
  std::string text;
};

/// What to analyse of a recording.
struct RecordingScope {
  std::optional<Duration> from, to;
  std::vector<SegmentLabel> labels;  ///< In order. Without any, segments are found in the power.
};

/// Times count from the recording's first sample, also when only a part is analysed.
struct RecordingFigures {
  Duration from{}, duration{};
  std::optional<Estimate<Joules>> energy;  ///< Of the samples that there are: gaps add nothing.
  std::optional<Estimate<Watts>> power;
  double coverage = 0;
  /// The highest means. Absent where the recording is shorter, or has no reading in that time.
  std::optional<Estimate<Watts>> peak_1s, peak_10s;
  std::optional<PowerPercentiles> percentiles;
  std::vector<RailEnergy> rails;
  std::vector<Segment> segments;  ///< They fill the time, and their energies add up to the whole.
  Budgets budgets;
  Warnings warnings;
};

RecordingFigures recording_figures(const PowerTrace& power, const RecordingScope& scope = {});

/// The scope that gives these figures again.
RecordingScope scope_of(const RecordingFigures& figures);

}  // namespace flipwatt::analysis
