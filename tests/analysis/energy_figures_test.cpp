#include "analysis/energy_figures.h"

#include <gmock/gmock.h>

#include <set>

#include "tests/support/power_profile.h"

namespace flipwatt::analysis {
namespace {

using Keys = std::set<std::string_view>;

/// Writes of 4 W for 2 s, then a tail, on an idle of 1 W. What this run does not show is filled in.
RunEnergy run_with_every_figure() {
  test::PowerProfile profile{.rate = 20000, .length = 5, .idle = 1, .noise = 0.01};
  profile.ios(1, 200, 0.01, 3);
  profile.add(3, 3.5, 1);
  const auto recording = profile.record();
  RunEnergy run = run_energy(power::PowerTrace(recording, test::exact_circuit()), sync::activity_of(profile.log, 0),
                             profile.evidence, sync::Alignment{});
  run.sleep_power = {Watts{0.1}, Watts{0.001}};
  run.housekeeping_power = Watts{0.01};
  return run;
}

Keys missing_from(const RunEnergy& run) {
  Keys keys;
  for (const EnergyFigure& figure : energy_figures()) {
    const auto look = [&](auto member) {
      if constexpr (std::is_member_pointer_v<decltype(member)>) {
        if (!(run.*member)) keys.insert(figure.text.key);
      }
    };
    std::visit(look, figure.member);
  }
  if (!run.timeline.front().power) keys.insert("timeline");
  if (!run.windows.idle) keys.insert("windows");
  if (!run.windows.tail) keys.insert("tail_s");
  return keys;
}

/// Returns false for a row that has no interval.
template <class T>
bool scale_figure(RunEnergy& run, EnergyFigure::Member<Estimate<T>> member, double factor) {
  (run.*member)->value = (run.*member)->value * factor;
  return true;
}
bool scale_figure(RunEnergy&, auto, double) { return false; }

/// The run, and a second reading that differs in one figure alone.
std::optional<AgreedFigures> with_one_figure_off(const RunEnergy& run, const EnergyFigure& figure, double factor) {
  RunEnergy other = run;
  if (!std::visit([&](auto member) { return scale_figure(other, member, factor); }, figure.member)) return {};
  return agree(std::vector{run, other});
}

TEST(EnergyFigures, ARunHasEveryRowAndEveryBudgetHasItsRow) {
  const RunEnergy run = run_with_every_figure();
  EXPECT_EQ(missing_from(run), Keys());
  for (const auto& budget : run.budgets) {
    EXPECT_EQ(std::ranges::count(energy_figures(), budget.first, [](const auto& row) { return row.text.key; }), 1)
        << budget.first;
  }
  EXPECT_NEAR(run.peak_1s->value.value, 4, 0.01);
  EXPECT_NEAR(run.bytes_per_joule->value / run.mib_per_s_per_watt->value, 1 << 20, 1);
}

TEST(EnergyFigures, EachDependsOnEarlierRowsUnlessItIsReadStraightFromTheSamples) {
  Keys earlier, independent;
  for (const EnergyFigure& figure : energy_figures()) {
    for (const std::string_view key : figure.depends_on) EXPECT_TRUE(key.empty() || earlier.contains(key)) << key;
    if (figure.depends_on.front().empty()) independent.insert(figure.text.key);
    earlier.insert(figure.text.key);
  }
  EXPECT_EQ(independent, (Keys{"energy_j", "idle_power_w", "tail_energy_j", "peak_power_100us_w", "peak_power_100ms_w",
                               "peak_power_1s_w", "coverage"}));
}

TEST(EnergyFigures, DoubtAboutAnyRowWithholdsItAndExactlyWhatDependsOnIt) {
  const RunEnergy run = run_with_every_figure();
  for (const EnergyFigure& doubted : energy_figures()) {
    const auto agreed = with_one_figure_off(run, doubted, 3);
    if (!agreed) continue;
    Keys expected{doubted.text.key};
    for (const EnergyFigure& figure : energy_figures()) {
      for (const std::string_view key : figure.depends_on) {
        if (expected.contains(key)) expected.insert(figure.text.key);
      }
    }
    EXPECT_EQ(missing_from(agreed->figures), expected) << doubted.text.key;
    for (const auto& budget : agreed->figures.budgets) EXPECT_FALSE(expected.contains(budget.first)) << budget.first;
    EXPECT_EQ(agreed->withheld.empty(), !doubted.text.has(FigureText::kMain)) << doubted.text.key;
  }
}

TEST(EnergyFigures, WithoutTheEnergyOnlyWhatIsMeasuredApartIsLeft) {
  const RunEnergy run = with_one_figure_off(run_with_every_figure(), energy_figures().front(), 3)->figures;
  EXPECT_FALSE(run.power || run.energy_per_io || run.net_energy_per_io || run.full_energy_per_io || run.tail_share);
  EXPECT_FALSE(run.iops_per_watt || run.bytes_per_joule || run.joules_per_gib || run.active_to_idle);
  EXPECT_TRUE(run.idle_power && run.tail_energy && run.peak_1s && run.coverage);
}

TEST(EnergyFigures, ASmallSpreadInAnyRowWithholdsNothing) {
  const RunEnergy run = run_with_every_figure();
  for (const EnergyFigure& figure : energy_figures()) {
    if (const auto agreed = with_one_figure_off(run, figure, 1.02)) {
      EXPECT_EQ(missing_from(agreed->figures), Keys()) << figure.text.key;
    }
  }
}

}  // namespace
}  // namespace flipwatt::analysis
