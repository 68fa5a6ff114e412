// A result as the program holds it. docs/json.md describes the document that json.h makes of it.
#pragma once

#include "station/result/alternation.h"
#include "station/result/characteristics.h"
#include "station/result/datasheet.h"
#include "station/result/idle_states.h"
#include "station/result/power_states.h"
#include "station/result/profile.h"
#include "station/result/recording.h"
#include "station/result/run.h"
#include "station/result/setup.h"
#include "station/result/tour.h"

namespace flipwatt::station {

/// The parts that only some commands give.
struct Sections {
  std::optional<RecordingFigures> recording;
  std::optional<Characteristics> characteristics;
  std::optional<std::vector<Hint>> hints;
  std::optional<Profile> tuning;
  std::optional<std::vector<TourRemark>> tour;
  std::optional<IdleStates> idle_states;
  std::optional<std::vector<PowerStateSweep>> power_states;
  std::optional<Datasheet> datasheet;
  std::optional<Alternation> difference;
  UnknownKeys unknown;
};

struct Result {
  std::string label;
  bool complete = false, simulated = false;
  ResultSetup setup;
  Warnings warnings;
  std::vector<RunResult> runs;
  Sections sections;

  /// Those of the median run.
  std::optional<Estimate<Watts>> idle_power() const;
  std::optional<Estimate<Watts>> sleep_power() const;
  /// That of the run with the highest power.
  std::optional<Estimate<double>> active_to_idle() const;
};

/// A recording without IOs stands for one run in tables and plots.
RunResult as_run(const RecordingFigures& recording);

struct NamedWindow {
  std::string_view name;
  Window window;
};

/// The phases that the run has in its recording. Where two overlap, the first of them counts.
std::vector<NamedWindow> named_windows(const RunResult& run);

}  // namespace flipwatt::station
