#include "station/findings/power_states.h"

#include <gmock/gmock.h>

#include "core/warnings/phases.h"
#include "station/plan/power_sweep.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// 15 s of writes of 1 MiB on a drive that idles at 1.76 W, measured to 1%.
RunResult run_in_state(unsigned state, double watts, double mib_per_s, double tail_joules) {
  RunResult run;
  run.pattern = "SW";
  run.benchmark = "power-states";
  run.varies = "power_state";
  run.parameters = {.io_size = 1 << 20, .queue_depth = 32, .seed = state, .power_state = state};
  run.io_count = static_cast<std::uint64_t>(15 * mib_per_s);
  run.timeline = {{.to = 15s, .io_count = run.io_count}};
  run.sync = SyncFigures{.end = 15s};
  run.idle_power = {{1.76}, {0.0176}};
  run.power = {{watts}, {watts / 100}};
  const double joules = (15 * watts + tail_joules) / (15 * mib_per_s);
  run.full_energy_per_io = {{joules}, {joules / 100}};
  return run;
}

/// A Samsung 980 PRO, from the plots in the repository t348575/energy-benchmark.
std::vector<RunResult> published_sweep() {
  return {run_in_state(0, 5.78, 2110, 19), run_in_state(1, 3.53, 640, 37), run_in_state(2, 2.95, 390, 136)};
}

PowerStateSweep only_sweep(const std::vector<RunResult>& runs) {
  const std::vector<PowerState> declared{{{8.49}}, {{4.48}}, {{3.18}}};
  const std::vector<PowerStateSweep> sweeps = power_state_sweeps(runs, declared);
  EXPECT_EQ(sweeps.size(), 1);
  return sweeps.at(0);
}

TEST(PowerStateSweeps, TheStateThatHalvesThePowerCostsNineTimesTheEnergy) {
  const PowerStateSweep sweep = only_sweep(published_sweep());
  EXPECT_EQ(sweep.work, "SW, 1 MiB, 32 in flight");
  EXPECT_EQ(sweep.least_energy_state, 0);
  EXPECT_THAT(sweep.verdict, AllOf(HasSubstr("PS0 does this work"), HasSubstr("PS2 takes 9.2 times")));
  EXPECT_EQ(sweep.states.at(2).iops, 390);
  EXPECT_EQ(sweep.states.at(2).max_power, Watts{3.18});
  EXPECT_NEAR(sweep.states.at(2).full_net_energy_per_io.value().value.value, (15 * (2.95 - 1.76) + 136) / 5850, 1e-9);
}

TEST(PowerStateSweeps, ScatterBetweenRepetitionsMakesATie) {
  std::vector<RunResult> runs{run_in_state(0, 4, 1000, 0), run_in_state(1, 2.1, 500, 0)};
  EXPECT_THAT(only_sweep(runs).tied_states, testing::IsEmpty());
  runs.push_back(run_in_state(1, 2.0, 500, 0));
  runs.push_back(run_in_state(1, 2.2, 500, 0));
  EXPECT_THAT(only_sweep(runs).tied_states, ElementsAre(1));
}

TEST(PowerStateSweeps, AnotherStateCanWinOnADriveThatStaysAwake) {
  const PowerStateSweep sweep = only_sweep({run_in_state(0, 4, 1000, 0), run_in_state(1, 2.4, 500, 0)});
  EXPECT_EQ(sweep.least_energy_state, 0);
  EXPECT_THAT(sweep.verdict, AllOf(HasSubstr("PS1 takes 20% more"), HasSubstr("PS1 needs the least")));
}

TEST(PowerStateSweeps, NoStateWinsOnAFigureThatIsMissingOrCutOff) {
  std::vector<RunResult> runs = published_sweep();
  runs[2].warnings = {{warning::kTailNotSettled, ""}};
  EXPECT_THAT(only_sweep(runs).verdict, HasSubstr("PS2 takes at least"));
  runs[0].warnings = runs[2].warnings;
  EXPECT_FALSE(only_sweep(runs).least_energy_state);
  runs = published_sweep();
  runs[1].full_energy_per_io.reset();
  EXPECT_FALSE(only_sweep(runs).least_energy_state);
  EXPECT_THAT(only_sweep(runs).verdict, HasSubstr("PS1 has no full energy"));
}

TEST(PowerStateSweeps, APowerAboveTheDeclaredLimitIsNamed) {
  EXPECT_THAT(only_sweep({run_in_state(0, 5, 1000, 0), run_in_state(2, 3.5, 500, 0)}).verdict,
              HasSubstr("PS2 draws more than the 3.18 W"));
}

TEST(PowerStateSweeps, OnlyFinishedRunsOfTheSameWorkAreCompared) {
  std::vector<RunResult> runs = published_sweep();
  runs[1].parameters.io_size = 4096;
  EXPECT_EQ(only_sweep(runs).states.size(), 2);
  runs[2].complete = false;
  EXPECT_THAT(power_state_sweeps(runs, {}), testing::IsEmpty());
}

TEST(PowerStateSweeps, RunsThatBeganAtDifferentTemperaturesAreWarnedOf) {
  std::vector<RunResult> runs = published_sweep();
  runs[0].health.temperature_k = {313, 340, 340};
  runs[1].health.temperature_k = {318, 320, 320};
  EXPECT_THAT(temperature_warnings(runs), testing::IsEmpty());
  runs[2].health.temperature_k = {333, 330, 333};
  EXPECT_THAT(temperature_warnings(runs).at(0).message, HasSubstr("from 40 °C to 60 °C"));
}

TEST(PowerChoices, EveryOtherRepetitionGoesBackwards) {
  const std::vector<unsigned> working{0, 1, 2};
  EXPECT_THAT(power_states_for(parse_power_choice("All"), working, {}, 1), ElementsAre(0, 1, 2));
  EXPECT_THAT(power_states_for(parse_power_choice("ps2, 0"), working, {}, 2), ElementsAre(2, 0));
  EXPECT_THAT(power_states_for({}, working, {}, 1), ElementsAre(std::nullopt));
}

}  // namespace
}  // namespace flipwatt::station
