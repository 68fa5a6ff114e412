#include "tests/support/interval_trial.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <vector>

#include "analysis/run_energy.h"
#include "core/random.h"
#include "core/statistics.h"
#include "simulator/bench.h"
#include "station/session/session.h"
#include "station/store/stored_result.h"
#include "tests/support/scratch.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;

/// How the samples reach the analysis.
enum class Route { kLive, kImported, kImportedWithStart, kFrames, kPolled };

struct Setup {
  const char* name;
  const char* drive;
  Baseline baseline;
  std::uint64_t ios;
  std::size_t io_ignore;
  double rate;
  Route route = Route::kLive;
  bool has_tail = false, has_housekeeping = false;
  std::uint32_t io_size = 32 << 10;
};

struct Tolerances {
  const char* name;
  double shunt, gain, supply, offset_v;
};

constexpr simulator::Housekeeping kBursts{500ms, {40ms, Watts{1.2}}};
constexpr Baseline kRR = Baseline::kRandomRead, kRW = Baseline::kRandomWrite, kSW = Baseline::kSequentialWrite;
// Their number shares no factor with that of the tolerances, so that each meets all.
constexpr std::array kSetups{
    Setup{"a SATA drive", "sata", kRR, 1500, 100, 100e3},
    Setup{"a drive that sleeps", "nvme", kRR, 3000, 100, 100e3},
    Setup{"a tail", "mtron", kRW, 400, 200, 20e3, Route::kLive, true},
    Setup{"periodic writes", "memoright", kSW, 1200, 200, 50e3},
    Setup{"a USB stick", "kingston-dti", kRR, 300, 20, 20e3},
    Setup{"housekeeping and a tail", "mtron", kRW, 400, 200, 10e3, Route::kLive, true, true},
    Setup{"a write cache, a tail and sleep", "consumer-nvme", kSW, 600, 50, 10e3, Route::kLive, true, false, 1 << 20},
    Setup{"a drive that wakes by itself", "laptop-nvme", kRR, 3000, 100, 20e3},
    Setup{"a run of few readings", "sata", kRR, 300, 0, 100},
    Setup{"an import with housekeeping", "mtron", kRW, 400, 200, 10e3, Route::kImported, true, true},
    Setup{"an import of a drive that sleeps, with `--io-start`", "nvme", kRR, 6000, 100, 20e3,
          Route::kImportedWithStart},
    Setup{"a scope's frames", "mtron", kRW, 600, 200, 10e3, Route::kFrames},
    Setup{"a polled meter", "mtron", kRW, 600, 200, 10e3, Route::kPolled}};
constexpr std::array kTolerances{Tolerances{"the paper's 5% shunt", 0.05, 0.01, 0.01, 5e-3},
                                 Tolerances{"1% parts", 0.01, 0.01, 0.01, 10e-3},
                                 Tolerances{"precise parts", 0.001, 0.001, 0.001, 0.5e-3}};

struct Outcome {
  analysis::RunEnergy figures;
  std::map<std::string, double> truths;
};

/// The samples of a live run as another instrument would have taken them.
class Resampled : public Recording {
 public:
  /// `part` is what a recording made elsewhere would hold: the run without the sync reads around it.
  Resampled(const Recording& live, Route route, SampleRange part) : live_(live), info_(live.info()) {
    const auto every = static_cast<SampleIndex>(info_.rate * to_seconds(kInterval));
    if (route == Route::kFrames) {
      info_.delivery = Delivery::kFrames;
      for (auto at = part.first; at + every <= part.end; at += 2 * every) extents_.push_back({at, at + every / 2});
      return;
    }
    extents_ = {part};
    if (route != Route::kPolled) return;
    info_.delivery = Delivery::kPolled;
    info_.reading_interval = kInterval;
    held_for_ = every;
  }

  const StreamInfo& info() const override { return info_; }
  const std::vector<SampleRange>& extents() const override { return extents_; }
  std::span<const Arrival> arrivals() const override { return {}; }
  void read(std::size_t channel, SampleIndex first, std::span<float> values) const override {
    const SampleIndex from = first - first % held_for_;
    std::vector<float> samples(values.size() + 2 * static_cast<std::size_t>(held_for_));
    live_.read(channel, from, samples);
    auto extent = std::ranges::upper_bound(extents_, first, {}, &SampleRange::end);
    for (SampleIndex at = first; at < first + std::ssize(values); ++at) {
      if (extent != extents_.end() && at >= extent->end) ++extent;
      const bool is_seen = extent != extents_.end() && at >= extent->first;
      values[at - first] = is_seen ? samples[at - at % held_for_ + held_for_ / 2 - from] : NAN;
    }
  }

 private:
  static constexpr Duration kInterval = 13ms;

  const Recording& live_;
  StreamInfo info_;
  std::vector<SampleRange> extents_;
  SampleIndex held_for_ = 1;
};

analysis::RunEnergy analyze_by_route(const Setup& setup, const station::StoredRun& run) {
  const Window quiet =
      run.alignment->map.to_recording({run.evidence.idle->from + 2ms, *run.evidence.quiet_until - 2ms});
  const Resampled recording(
      *run.recording, setup.route,
      {std::llround(to_seconds(quiet.from) * setup.rate), std::llround(to_seconds(quiet.to) * setup.rate)});
  const power::PowerTrace power(recording, run.power->circuit());
  const sync::Activity activity = sync::activity_of(run.log, setup.io_ignore);
  if (setup.route == Route::kFrames || setup.route == Route::kPolled) {
    return analysis::run_energy(power, activity, run.evidence, run.alignment);
  }
  sync::Evidence known;
  if (setup.route == Route::kImportedWithStart) {
    // As a person reads it off the plot.
    known.io_start = run.alignment->map.to_recording(activity.start) / 10ms * 10ms;
  }
  return analysis::run_energy(power, activity, known, sync::align(power, activity, known, sync::Method::kAuto));
}

template <class T>
std::optional<Estimate<double>> plain(const std::optional<Estimate<T>>& figure) {
  return figure ? std::optional(Estimate<double>{figure->value.value, figure->u95.value}) : std::nullopt;
}

std::map<std::string, std::optional<Estimate<double>>> by_key(const analysis::RunEnergy& run) {
  return {{"idle_power_w", plain(run.idle_power)},
          {"power_w", plain(run.power)},
          {"energy_j", plain(run.energy)},
          {"net_energy_j", plain(run.net_energy)},
          {"active_to_idle", run.active_to_idle},
          {"energy_per_io_j", plain(run.energy_per_io)},
          {"net_energy_per_io_j", plain(run.net_energy_per_io)},
          {"tail_energy_j", plain(run.tail_energy)},
          {"full_energy_per_io_j", plain(run.full_energy_per_io)}};
}

simulator::BenchRequest draw_bench(const Setup& setup, const Tolerances& within, std::uint64_t seed) {
  static std::map<std::string, calibration::Circuit> circuits;
  if (!circuits.contains(setup.drive)) circuits[setup.drive] = simulator::Bench({.drive = setup.drive}).circuit();
  simulator::BenchRequest request{
      .drive = setup.drive, .seed = seed, .rate = setup.rate, .circuit = circuits[setup.drive]};
  calibration::Rail& rail = request.circuit->rails.front();
  rail.shunt_tolerance = {within.shunt, false};
  rail.gain_tolerance = {within.gain, false};
  rail.supply_tolerance = {within.supply, false};
  rail.offset_tolerance = {within.offset_v, false};
  Random random(seed, 7);
  const auto error = [&](double half_width) { return random.uniform(-half_width, half_width); };
  request.reality = {.shunt = *rail.shunt * (1 + error(within.shunt)),
                     .gain = rail.gain * (1 + error(within.gain)),
                     .supply = *rail.supply * (1 + error(within.supply)),
                     .offset = Volts{error(within.offset_v)},
                     .drift_ppm = error(100)};
  if (setup.has_housekeeping) request.reality.housekeeping = kBursts;
  return request;
}

Outcome measure(const Setup& setup, const simulator::BenchRequest& request) {
  simulator::Bench simulation(request);
  const simulator::Truth truth = simulation.truth();
  station::Bench bench{.target = simulation.target(),
                       .source = simulation.source({"A0"}),
                       .circuit = request.circuit,
                       .seed = request.seed};
  const Scratch scratch;
  auto result = station::ResultWriter::create(scratch / "result", "", true, station::describe(bench));
  const Pattern pattern{.baseline = setup.baseline,
                        .io_size = setup.io_size,
                        .target_size = bench.target->info().size,
                        .io_count = setup.ios,
                        .seed = request.seed};
  station::PlannedRun run = station::plan_pattern(pattern, setup.io_ignore);
  station::Session(bench, result, {}, {}).measure(run);
  const station::StoredRun stored = station::StoredResult(scratch / "result").load_run(0);
  const analysis::RunEnergy& live = stored.figures;
  Outcome outcome{live};
  if (setup.route != Route::kLive) outcome.figures = analyze_by_route(setup, stored);

  const sync::Activity activity = sync::activity_of(stored.log, setup.io_ignore);
  const std::optional<simulator::Housekeeping> bursts =
      setup.has_housekeeping ? kBursts : simulator::load_drive(setup.drive).housekeeping;
  const double idle =
      (truth.idle_power() + (bursts ? bursts->burst.power * (Seconds(bursts->burst.time) / bursts->every) : Watts{}))
          .value;
  const double joules = truth.energy(activity.running).value, seconds = to_seconds(activity.running.length());
  const auto ios = static_cast<double>(activity.ios);
  outcome.truths = {{"idle_power_w", idle},
                    {"power_w", joules / seconds},
                    {"energy_j", joules},
                    {"net_energy_j", joules - idle * seconds},
                    {"active_to_idle", joules / seconds / idle},
                    {"energy_per_io_j", joules / ios},
                    {"net_energy_per_io_j", (joules - idle * seconds) / ios}};
  if (!setup.has_tail) return outcome;
  // The tail is all that exceeds idle until the closing sync reads, by when it is long over. Sleep is no work.
  double tail = 0;
  for (HostTime at = activity.running.to; at + 1ms <= *stored.evidence.quiet_until; at += 1ms) {
    const double watts = (truth.energy({at, at + 1ms}) / 1ms).value;
    if (watts > 0.9 * truth.idle_power().value) tail += (watts - idle) * 1e-3;
  }
  outcome.truths["tail_energy_j"] = tail;
  outcome.truths["full_energy_per_io_j"] =
      (truth.energy({activity.start, activity.running.to}).value + tail) / static_cast<double>(setup.ios);
  return outcome;
}

void count(Tally& tally, bool holds) {
  tally.held += holds ? 1 : 0;
  ++tally.total;
}

}  // namespace

IntervalCoverage try_intervals(int benches, std::uint64_t seed) {
  std::vector<Outcome> outcomes;
  // A per-IO figure stands for an endless run, whose truth is the mean over all benches with that set-up.
  std::array<std::map<std::string, Moments>, kSetups.size()> endless;
  for (int i = 0; i < benches; ++i) {
    const Setup& setup = kSetups[i % kSetups.size()];
    outcomes.push_back(measure(setup, draw_bench(setup, kTolerances[i % kTolerances.size()], Random(seed, i).next())));
    for (const auto& [key, truth] : outcomes.back().truths) endless[i % kSetups.size()][key].add(truth);
  }
  IntervalCoverage coverage;
  for (int i = 0; i < benches; ++i) {
    for (const auto& [key, in_this_run] : outcomes[i].truths) {
      const bool is_endless = key == "energy_per_io_j" || key == "net_energy_per_io_j";
      const double truth = is_endless ? endless[i % kSetups.size()][key].mean : in_this_run;
      const std::optional<Estimate<double>> figure = by_key(outcomes[i].figures).at(key);
      if (!figure) {
        ++coverage.withheld;
        continue;
      }
      const bool holds = std::abs(figure->value - truth) <= figure->u95;
      count(coverage.setups[kSetups[i % kSetups.size()].name], holds);
      count(coverage.figures[key], holds);
      count(coverage.all, holds);
      if (key == "energy_j" || key == "net_energy_j")
        count(coverage.tolerances[kTolerances[i % kTolerances.size()].name], holds);
    }
  }
  return coverage;
}

}  // namespace flipwatt::test
