#pragma once

#include "analysis/episodes.h"
#include "analysis/io_energy.h"
#include "analysis/placed_ios.h"
#include "core/json_fwd.h"
#include "core/warning.h"

namespace flipwatt::analysis {

struct RunWindows {
  std::optional<Window> idle, startup, running, tail, running_by_power;
};

/// Each quantity's budget, under its key in the result.
using Budgets = std::vector<std::pair<std::string, calibration::Budget>>;

/// The power and energy figures of one run. Those that the samples cannot support are absent.
struct RunEnergy {
  std::optional<Estimate<Watts>> idle_power, power, peak_100us, peak_100ms;
  std::optional<Estimate<Joules>> energy, net_energy, energy_per_io, net_energy_per_io, tail_energy;
  std::optional<Estimate<double>> iops_per_watt, mib_per_s_per_watt, joules_per_gib, active_to_idle;
  std::optional<double> coverage, idle_energy_share;
  RunWindows windows;
  std::optional<Spread> io_energy;
  std::optional<Collection> collection;
  std::vector<IoClass> classes;
  Budgets budgets;
  Warnings warnings;
};

/// Every power and energy key of a run in docs/json.md, null where absent; not the warnings.
void to_json(Json& json, const RunEnergy& energy);

/// Without an alignment it gives only the warnings about the signal, and what `without_power` gives.
RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const std::optional<Alignment>& alignment);
/// For a run without an instrument: the response times by mode and size.
RunEnergy without_power(const Activity& activity);

struct WindowEnergy {
  Estimate<Joules> energy;  ///< Gaps are taken to hold the mean of the rest, and the interval allows for that.
  Estimate<Watts> power;
  double coverage = 0;
};

/// `sync_u95` bounds the error of the window's edges. Nothing when it has no samples.
std::optional<WindowEnergy> window_energy(const PowerTrace& power, Window window, Duration sync_u95 = {});

struct RecordingEnergy {
  Duration duration{};
  std::optional<Estimate<Joules>> energy;  ///< Of the samples that there are: gaps add nothing.
  std::optional<Estimate<Watts>> power;
  double coverage = 0;
  Budgets budgets;
  Warnings warnings;
};

/// The `recording` object of docs/json.md; not the warnings.
void to_json(Json& json, const RecordingEnergy& energy);

RecordingEnergy recording_energy(const PowerTrace& power);

}  // namespace flipwatt::analysis
