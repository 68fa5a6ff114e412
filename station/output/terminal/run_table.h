// The table of a result's runs, which follows the headings in the table of figures.
#pragma once

#include <string>
#include <vector>

#include "station/result/run.h"

namespace flipwatt::station {

/// The run that stands for an experiment.
struct ShownRun {
  std::string name;
  const RunResult* run = nullptr;
};
using ShownRuns = std::vector<ShownRun>;

/// With an empty line before it and its notes below. A column that says nothing about any run is left out.
std::string runs_table(const ShownRuns& runs, bool has_repetitions);

/// Such as "351", "12.4" or "0.41", for a column of MB/s.
std::string megabytes_text(std::optional<double> bytes);

}  // namespace flipwatt::station
