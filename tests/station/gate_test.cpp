#include <gmock/gmock.h>

#include <random>

#include "station/findings/comparison.h"
#include "station/output/terminal/comparison_text.h"
#include "station/result/json.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using calibration::Uncertain;

/// A run whose idle power is the sum of two rails, each behind a shunt of 5%, with 0.1% of noise. It was stored.
Result idling(double first_rail, double second_rail = 0) {
  const Uncertain watts = first_rail * (1 + Uncertain::rectangular({"shunt", "5V"}, 0.05)) +
                          second_rail * (1 + Uncertain::rectangular({"shunt", "12V"}, 0.05)) +
                          Uncertain::normal({"noise"}, 0.001);
  Result result{.runs = {RunResult()}};
  result.runs[0].idle_power = watts.estimate<Watts>();
  result.runs[0].budgets = {{"idle_power_w", watts.budget()}};
  result.setup.instrument = StreamInfo{.instrument = "scope"};
  return read_json<Result>(json_of(result), "test");
}

Comparison gated(const Result& first, const Result& second, const ComparisonOptions& options) {
  return compare_results(std::vector<NamedResult>{{"old", first}, {"new", second}}, options);
}

const Change& idle_change(const Comparison& comparison) { return *comparison.rows.at(0).values.at(1)->change; }

const ComparisonOptions kTwoPercent{.same_bench = true, .fail_above = 0.02};

TEST(SameBench, LeavesTheNoiseAndTheShuntsErrorOnTheDifference) {
  const Comparison apart = gated(idling(1), idling(1.04), {});
  EXPECT_FALSE(*idle_change(apart).exceeds_uncertainty);
  EXPECT_THAT(comparison_text(apart, false), testing::HasSubstr("--same-bench"));

  const Comparison shared = gated(idling(1), idling(1.04), {.same_bench = true});
  EXPECT_NEAR(idle_change(shared).difference.u95, 1.96 * std::sqrt(2e-6 + std::pow(0.04 * 0.05, 2) / 3), 1e-5);
  EXPECT_NEAR(*idle_change(shared).ratio_u95, 1.96 * 0.001 * std::hypot(1, 1.04), 1e-5);
}

TEST(SameBench, DoesNotCancelOneRailsShuntAgainstAnothers) {
  const Comparison moved = gated(idling(1, 0), idling(0, 1), {.same_bench = true});
  EXPECT_NEAR(idle_change(moved).difference.u95, 1.96 * 0.05 * std::sqrt(2.0 / 3), 1e-3);
}

TEST(SameBench, WorksFromTheSharesThatEarlierVersionsStored) {
  Result old = idling(1);
  for (calibration::BudgetLine& line : old.runs[0].budgets[0].second) line = {line.source, line.share};
  const double u95 = idle_change(gated(old, idling(1), {.same_bench = true})).difference.u95;
  EXPECT_GE(u95, 1.96 * 0.001 * std::sqrt(2));
  EXPECT_LT(u95, 0.004);
}

TEST(SameBench, IsRefusedWhereTheSetUpsDiffer) {
  Result other = idling(1);
  other.setup.instrument->serial = "2";
  EXPECT_THAT(test::refusal([&] { gated(idling(1), other, kTwoPercent); }),
              testing::HasSubstr("different instruments"));
  EXPECT_FALSE(gated(idling(1), other, {}).may_be_same_bench);
}

TEST(Gate, FailsPassesOrSaysThatItCannotTell) {
  EXPECT_EQ(gated(idling(1), idling(1.005), kTwoPercent).gate->verdict, GateVerdict::kPass);
  EXPECT_EQ(gated(idling(1), idling(0.5), kTwoPercent).gate->verdict, GateVerdict::kPass);
  const Comparison failed = gated(idling(1), idling(1.04), kTwoPercent);
  EXPECT_EQ(failed.gate->verdict, GateVerdict::kFail);
  EXPECT_THAT(comparison_text(failed, false), testing::HasSubstr("new, idle power: +4.00"));
  const Comparison unsure = gated(idling(1), idling(1.04), {.fail_above = 0.02});
  EXPECT_EQ(unsure.gate->verdict, GateVerdict::kCannotTell);
  EXPECT_THAT(comparison_text(unsure, false), testing::HasSubstr("Too uncertain to detect a change of 2%"));
}

TEST(Gate, AMissingOrClippedFigureDoesNotPass) {
  EXPECT_EQ(gated(idling(1), Result{.runs = {RunResult()}}, kTwoPercent).gate->verdict, GateVerdict::kNotTested);
  Result first = idling(1), second = idling(1);
  first.runs[0].full_energy_per_io = {Joules{1}, Joules{0.001}};
  EXPECT_EQ(gated(first, second, kTwoPercent).gate->verdict, GateVerdict::kCannotTell);
  second = first;
  EXPECT_EQ(gated(first, second, kTwoPercent).gate->verdict, GateVerdict::kPass);
  second.runs[0].warnings.emplace_back().code = "clipped";
  EXPECT_EQ(gated(first, second, kTwoPercent).gate->verdict, GateVerdict::kCannotTell);
}

TEST(Gate, LessIsWorseForAFigureOfSpeed) {
  const auto at = [](double iops) {
    Result result{.runs = {RunResult()}};
    result.runs[0].iops_per_watt = {iops, 1};
    return result;
  };
  const ComparisonOptions options{.fail_above = 0.02, .gate_keys = {"iops_per_w"}};
  EXPECT_EQ(gated(at(1000), at(970), options).gate->verdict, GateVerdict::kFail);
  EXPECT_EQ(gated(at(1000), at(1500), options).gate->verdict, GateVerdict::kPass);
  EXPECT_THAT(test::refusal([&] { gated(at(1), at(1), {.fail_above = 0.02, .gate_keys = {"iops_per_x"}}); }),
              testing::HasSubstr("did you mean 'iops_per_w'"));
}

/// The share of gates that fail, each of eight experiments whose three repetitions scatter by 1%.
double share_failing(double change, int trials) {
  std::mt19937_64 random(1);
  const auto draw = [&](double joules) {
    Result result;
    for (unsigned index = 0; index < 24; ++index) {
      RunResult& run = result.runs.emplace_back();
      run.pattern = std::to_string(index / 3);
      run.experiment = index / 3;
      run.full_energy_per_io = {Joules{joules * std::normal_distribution(1.0, 0.01)(random)}, Joules{1e-4}};
    }
    return result;
  };
  int failed = 0;
  for (int trial = 0; trial < trials; ++trial) {
    failed += gated(draw(1), draw(1 + change), kTwoPercent).gate->verdict == GateVerdict::kFail ? 1 : 0;
  }
  ::testing::Test::RecordProperty(change > 0.02 ? "detected" : "false_alarms", failed);
  return static_cast<double>(failed) / trials;
}

TEST(Gate, OfManyFiguresJustAtTheThresholdFailsAtMostOneTimeInTwenty) {
  EXPECT_LT(share_failing(0.02, 400), 0.05 + 2.5 * std::sqrt(0.05 * 0.95 / 400));
  EXPECT_GT(share_failing(0.06, 40), 0.9);
}

}  // namespace
}  // namespace flipwatt::station
