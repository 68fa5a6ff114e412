// From placed IOs and watts to the figures of a run. docs/energy.md defines them.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "analysis/episodes.h"
#include "analysis/io_energy.h"
#include "analysis/placed_ios.h"
#include "analysis/rails.h"
#include "analysis/stages.h"
#include "analysis/timeline.h"
#include "core/warning.h"
#include "sync/align.h"

namespace flipwatt::analysis {

struct RunWindows {
  std::optional<Window> idle, startup, running, tail, running_by_power, sleep;
};

/// Each quantity's budget, under its key in the result.
using Budgets = std::vector<std::pair<std::string, calibration::Budget>>;

/// One of several places in the recording where the run may lie.
struct OpenPlacement {
  Duration start{}, end{};  ///< Of the first and the last IO. `--io-start` takes the first.
  Duration u95{};
  std::optional<Joules> energy;  ///< Of the running phase, if the run lies here.
};

/// From this `tail_share` on, the energy per IO misleads unless the full energy stands beside it.
constexpr double kLargeTailShare = 0.1;

/// The power and energy figures of one run. Those that the samples cannot support are absent.
/// Each single value has a row in energy_figures.cpp.
struct RunEnergy {
  std::optional<Estimate<Watts>> idle_power, sleep_power, power, peak_100us, peak_100ms;
  std::optional<Estimate<Watts>> peak_1s;  ///< From the first IO to the end of the tail.
  std::optional<Estimate<Joules>> energy, net_energy, energy_per_io, net_energy_per_io, tail_energy;
  std::optional<Estimate<Joules>> full_energy_per_io;  ///< The whole run and its tail, over all its IOs.
  std::optional<Estimate<double>> iops_per_watt, bytes_per_joule, mib_per_s_per_watt, joules_per_gib, active_to_idle;
  std::optional<double> coverage, idle_energy_share;
  std::optional<double> tail_share;         ///< Of the energy of the whole run and its tail.
  std::optional<Watts> housekeeping_power;  ///< The part of `idle_power` that recurring bursts add.
  RunWindows windows;
  std::optional<Spread> io_energy;
  std::optional<Collection> collection;
  std::vector<IoClass> classes;
  Timeline timeline;
  std::vector<Stage> stages;              ///< One for a steady run.
  std::vector<RailEnergy> rails;          ///< In the running phase; empty for a circuit of one rail.
  std::vector<OpenPlacement> placements;  ///< Best first; empty unless several are open.
  Budgets budgets;
  Warnings warnings;
};

/// The figures on which all open placements agree. Without a placement it gives only the warnings about the signal,
/// and what `without_power` gives.
RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const sync::AlignmentOutcome& outcome);
/// The same for a run with one placement, or none.
RunEnergy run_energy(const PowerTrace& power, const Activity& activity, const Evidence& evidence,
                     const std::optional<Alignment>& alignment);
/// For a run without an instrument: its IO/s over time, and the response times by mode and size.
RunEnergy without_power(const Activity& activity);

struct WindowEnergy {
  Estimate<Joules> energy;  ///< Gaps are taken to hold the mean of the rest, and the interval allows for that.
  Estimate<Watts> power;
  double coverage = 0;
};

/// `sync_u95` bounds the error of the window's edges. Nothing when it has no samples.
std::optional<WindowEnergy> window_energy(const PowerTrace& power, Window window, Duration sync_u95 = {});

}  // namespace flipwatt::analysis
