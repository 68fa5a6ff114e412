#include "tests/support/interval_trial.h"

#include <array>

#include "core/random.h"
#include "core/statistics.h"
#include "simulator/bench.h"
#include "station/result/json.h"
#include "station/session/session.h"
#include "tests/support/scratch.h"

namespace flipwatt::test {
namespace {

using iorunner::Baseline;

struct Setup {
  const char* drive;
  Baseline baseline;
  std::uint64_t ios;
  std::size_t io_ignore;
  double rate;
};

struct Tolerances {
  const char* name;
  double shunt, gain, supply, offset_v;
};

constexpr std::array kSetups{Setup{"sata", Baseline::kRandomRead, 1500, 100, 100e3},
                             Setup{"nvme", Baseline::kRandomRead, 3000, 100, 100e3},
                             Setup{"mtron", Baseline::kRandomWrite, 400, 200, 20e3},
                             Setup{"memoright", Baseline::kSequentialWrite, 1200, 200, 50e3},
                             Setup{"kingston-dti", Baseline::kRandomRead, 300, 20, 20e3}};
constexpr std::array kTolerances{Tolerances{"the paper's 5% shunt", 0.05, 0.01, 0.01, 5e-3},
                                 Tolerances{"1% parts", 0.01, 0.01, 0.01, 10e-3},
                                 Tolerances{"precise parts", 0.001, 0.001, 0.001, 0.5e-3}};

struct Outcome {
  Json figures;
  std::map<std::string, double> truths;
};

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
  const iorunner::Pattern pattern{.baseline = setup.baseline,
                                  .target_size = bench.target->info().size,
                                  .io_count = setup.ios,
                                  .seed = request.seed};
  station::PlannedRun run = station::plan_pattern(pattern, setup.io_ignore);
  HostInterval running;
  run.note_log = [&](const iorunner::IoLogView& log, station::RunHeading&) {
    running = {log[setup.io_ignore].submit, log.back().completion()};
  };
  Outcome outcome{.figures = json_of(station::Session(bench, result, {}, {}).measure(run))};

  const double joules = truth.energy(running).value, seconds = to_seconds(running.length());
  const double idle = truth.idle_power().value, ios = static_cast<double>(setup.ios - setup.io_ignore);
  outcome.truths = {{"idle_power_w", idle},
                    {"power_w", joules / seconds},
                    {"energy_j", joules},
                    {"net_energy_j", joules - idle * seconds},
                    {"active_to_idle", joules / seconds / idle},
                    {"energy_per_io_j", joules / ios},
                    {"net_energy_per_io_j", (joules - idle * seconds) / ios}};
  if (setup.baseline == Baseline::kRandomWrite) {
    // This drive never sleeps, and the closing sync bursts wait for longer than this margin.
    const Duration length = from_seconds(number_at(outcome.figures, "tail_s").value_or(0) + 0.2);
    outcome.truths["tail_energy_j"] = truth.energy({running.to, running.to + length}).value - idle * to_seconds(length);
  }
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
      const double truth = key.ends_with("per_io_j") ? endless[i % kSetups.size()][key].mean : in_this_run;
      const auto figure = estimate_at(outcomes[i].figures, key);
      const bool holds = figure && std::abs(figure->value - truth) <= figure->u95;
      count(coverage.figures[key], holds);
      count(coverage.all, holds);
      if (key == "energy_j" || key == "net_energy_j")
        count(coverage.tolerances[kTolerances[i % kTolerances.size()].name], holds);
    }
  }
  return coverage;
}

}  // namespace flipwatt::test
