// An experiment is a run and its repetitions. This is the only place that says which runs belong together.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "station/result/run.h"

namespace flipwatt::station {

/// The runs of one experiment, as indices into a result's `runs`.
struct Repetitions {
  std::string name;
  std::vector<std::size_t> runs;
  std::size_t median = 0;  ///< By mean response time. Its figures stand for the experiment.
};

/// Such as "RW", or "locality RW 8 MiB".
std::string run_name(const RunHeading& run);
/// The value of the parameter that its benchmark varies.
NamedParameter varied_parameter(const RunHeading& run);

/// By the runs' ids, in order of their first runs. A run without an id stands alone.
std::vector<std::vector<std::size_t>> group_by_experiment(std::span<const RunResult> runs);
/// The same, with their names and medians.
std::vector<Repetitions> find_experiments(std::span<const RunResult> runs);

/// Equal for runs that do the same work, on whatever drive, in whatever part of it and for however long.
/// Ids hold within one result, so this matches experiments across results.
std::string workload_key(const RunHeading& run);

/// For results that were stored without ids: where any run lacks one, all get theirs from their parameters.
void number_experiments(std::span<RunResult> runs);

}  // namespace flipwatt::station
