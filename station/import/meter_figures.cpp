#include "station/import/meter_figures.h"

#include <algorithm>
#include <cmath>

#include "analysis/signal_checks.h"
#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/instruments.h"
#include "power/meter_pace.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"
#include "sync/timestamps.h"

namespace flipwatt::station {
namespace {

/// Below this, a meter that should have no gaps has missed too much of a window to speak for it.
constexpr double kLeastMeterCoverage = 0.9;
constexpr int kLeastReadingsInRun = 3;  // The first and the last reach beyond the run.

template <class T>
Estimate<T> scaled(Estimate<Watts> power, double factor) {
  return {T{power.value.value * factor}, T{power.u95.value * factor}};
}

class MeterAnalysis {
 public:
  MeterAnalysis(const Path& file, const MeterObservation& observed) : observed_(observed) {
    auto stored = std::make_unique<SampleFile>(file);
    const std::vector<sync::Loss> losses = sync::find_losses(*stored);
    recording_ = power::with_seen_pace(sync::with_gaps(std::move(stored), losses));
    alignment_ = sync::align_by_timestamps(*recording_);
    if (!alignment_ || recording_->extents().empty()) throw MeasurementError("it sent no samples");
    power_.emplace(*recording_, observed.setup.circuit);
  }

  /// Throws MeasurementError when the samples do not cover the run.
  void add_figures(MeterFigures& figures, const sync::Activity& activity, const sync::Evidence& evidence,
                   Warnings& warnings) const {
    const Window running = alignment_->map.to_recording(activity.running);
    const auto measured = covered(running, alignment_->u95);
    if (!measured) throw MeasurementError("its samples cover too little of the run");
    figures.sync_u95 = alignment_->u95;
    figures.coverage = measured->coverage;
    figures.idle_power = idle_power(evidence);
    const auto doubt = [&](const std::string& text) {
      warnings.push_back({warning::kMeterDoubtful, fmt::format("The meter {}: {}", printable(figures.name), text)});
    };
    const Duration reading = recording_->info().reading_interval.value_or(Duration{});
    if (running.length() < kLeastReadingsInRun * reading) {
      return doubt(fmt::format("It reads every {}, so a run of {} has no figures from it. Run for at least {}.",
                               format_duration(reading), format_duration(running.length()),
                               format_duration(10 * reading)));
    }
    for (const Warning& warning : analysis::check_signal(*power_, running)) doubt(warning.message);

    const double seconds = to_seconds(activity.running.length());
    figures.power = measured->power;
    figures.energy = scaled<Joules>(measured->power, seconds);
    if (activity.ios == 0) return;
    const double per_io = seconds / static_cast<double>(activity.ios);
    figures.energy_per_io = scaled<Joules>(measured->power, per_io);
    if (!figures.idle_power) return;
    const Estimate<Watts> net{measured->power.value - figures.idle_power->value,
                              Watts{std::hypot(measured->power.u95.value, figures.idle_power->u95.value)}};
    figures.net_energy_per_io = scaled<Joules>(net, per_io);
  }

 private:
  std::optional<analysis::WindowEnergy> covered(Window window, Duration edges_u95) const {
    const auto measured =
        window.length() > Duration{} ? analysis::window_energy(*power_, window, edges_u95) : std::nullopt;
    if (!measured || (observed_.failure && window.to > power_->duration())) return std::nullopt;
    const bool has_dead_time = recording_->info().delivery == Delivery::kFrames;
    return has_dead_time || measured->coverage >= kLeastMeterCoverage ? measured : std::nullopt;
  }

  std::optional<Estimate<Watts>> idle_power(const sync::Evidence& evidence) const {
    if (!evidence.idle) return std::nullopt;
    const Window idle = alignment_->map.to_recording(*evidence.idle);
    const auto measured = covered({idle.from + alignment_->u95, idle.to - alignment_->u95}, {});
    return measured ? std::optional(measured->power) : std::nullopt;
  }

  const MeterObservation& observed_;
  std::unique_ptr<Recording> recording_;
  std::optional<sync::Alignment> alignment_;
  std::optional<power::PowerTrace> power_;
};

/// Separate instruments err independently. A sum that lacks a part is unknown.
template <class T>
void add_part(std::optional<Estimate<T>>& sum, const std::optional<Estimate<T>>& part) {
  if (!sum || !part) return sum.reset();
  sum = Estimate<T>{sum->value + part->value, T{std::hypot(sum->u95.value, part->u95.value)}};
}

std::optional<MeterFigures> total_of(const RunResult& run, bool drive_is_measured) {
  if (std::ranges::none_of(run.meters, &MeterFigures::in_total)) return std::nullopt;
  std::optional<MeterFigures> total;
  if (drive_is_measured)
    total = MeterFigures{kTotalMeter, run.power, run.idle_power, run.energy, run.energy_per_io, run.net_energy_per_io};
  for (const MeterFigures& meter : run.meters) {
    if (!meter.in_total) continue;
    if (!total) {
      total = MeterFigures{kTotalMeter,  meter.power,         meter.idle_power,
                           meter.energy, meter.energy_per_io, meter.net_energy_per_io};
    } else {
      add_part(total->power, meter.power);
      add_part(total->idle_power, meter.idle_power);
      add_part(total->energy, meter.energy);
      add_part(total->energy_per_io, meter.energy_per_io);
      add_part(total->net_energy_per_io, meter.net_energy_per_io);
    }
    total->self_reported = total->self_reported || meter.self_reported;
  }
  return total;
}

}  // namespace

void add_meter_figures(RunResult& run, const Path& run_folder, std::span<const MeterObservation> meters,
                       const std::optional<sync::Activity>& activity, const sync::Evidence& evidence) {
  run.meters.clear();
  for (const MeterObservation& observed : meters) {
    const Path file = run_folder / layout::meter_samples(run.meters.size());
    MeterFigures& figures =
        run.meters.emplace_back(MeterFigures{.name = observed.setup.name,
                                             .self_reported = observed.setup.instrument.self_reported,
                                             .in_total = observed.setup.in_total,
                                             .flipwatt_cores = observed.flipwatt_cores});
    try {
      if (activity) MeterAnalysis(file, observed).add_figures(figures, *activity, evidence, run.warnings);
    } catch (const Error& error) {
      run.warnings.push_back(
          {warning::kMeterLost,
           fmt::format("The meter {} has no figures for this run: {}. Those of the drive and of other meters stand.",
                       printable(figures.name), observed.failure.value_or(error.what()))});
    }
  }
  if (const auto total = total_of(run, !run.channels.empty())) run.meters.push_back(*total);
}

}  // namespace flipwatt::station
