// Runs from records that count IOs and do not list them.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "records/io_log.h"

namespace flipwatt::formats {

/// Longer than a drive stalls, and as short as people rest it between two jobs.
constexpr Duration kLeastPauseBetweenRuns = std::chrono::seconds(2);

/// Response times as the program that issued the IOs summed them up.
struct ReportedResponseTimes {
  Seconds min{}, max{}, mean{}, stddev{};
  std::optional<Seconds> p50, p99;
};

/// The mean size in bytes of a read and of a write; 0 where it is not known.
struct MeanSizes {
  double read = 0, write = 0;
};

struct CountedRun {
  std::string name;           ///< Of its jobs, where the record names them.
  std::vector<IoStep> steps;  ///< In order and without holes. The first and the last have IOs.
  bool has_ios = true;        ///< Whether the steps' counts are known.
  bool has_bytes = true;
  Duration unlogged_ends{};      ///< IO may have gone on for this long before the first step and after the last.
  std::optional<Duration> ramp;  ///< Of uncounted IO just before it, where the record states that.
  std::optional<ReportedResponseTimes> response_times;
  std::optional<unsigned> queue_depth;  ///< Summed over its jobs.

  HostInterval time() const { return {steps.front().time.from, steps.back().time.to}; }
  /// One step for the whole run.
  IoStep total() const;
  void scale(double factor);
  /// Derives the counts from the bytes, or the bytes from the counts, if the sizes that it takes are known.
  void complete_with(MeanSizes sizes);
};

/// Collects steps in order. Memory is bounded: the steps of a very long record are joined into wider ones.
class StepSeries {
 public:
  /// A step without IO fills the time since the last one. Steps without IO at either end are dropped.
  void append(const IoStep& step);
  /// Joins neighbouring steps that are both shorter than `width`.
  void widen_to(Duration width);
  std::vector<IoStep> take();

 private:
  void join_or_push(const IoStep& step);

  std::vector<IoStep> steps_;
  Duration width_{};
};

/// The sum of series that may overlap, over `time`. Within a step, IOs are taken to be spread evenly.
std::vector<IoStep> sum_of_steps(std::span<const std::vector<IoStep>> series, HostInterval time);

/// One run from jobs that ran together. Where some have counts only and others bytes only, throws InputError.
CountedRun run_of_jobs(std::vector<CountedRun> jobs);

/// The runs in a record of a whole device, whose steps are in order and without holes. A pause of 2 s ends a run.
std::vector<CountedRun> runs_between_pauses(std::span<const IoStep> steps);

/// Jobs on one clock: those that overlap in time form a run.
std::vector<CountedRun> runs_by_overlap(std::vector<CountedRun> jobs);

}  // namespace flipwatt::formats
