#include "station/findings/comparison.h"

#include <gtest/gtest.h>

#include "core/json.h"
#include "station/result/experiments.h"
#include "tests/station/made_up_runs.h"

namespace flipwatt::station {
namespace {

Json run_of(std::string_view pattern, Estimate<double> joules, int repetition = 1, int io_size = 4096) {
  return {{"pattern", pattern},
          {"repetition", repetition},
          {"parameters", {{"io_size_bytes", io_size}, {"seed", repetition}}},
          {"response_time_s", {{"mean", joules.value}}},
          {"energy_per_io_j", joules}};
}

Json compare(const std::vector<Json>& first, const std::vector<Json>& second) {
  const Result documents[] = {{.label = "drive", .runs = test::runs_from(first)},
                              {.label = "drive", .runs = test::runs_from(second)}};
  const NamedResult results[] = {{"results/fresh/", documents[0]}, {"results/aged", documents[1]}};
  return json_of(compare_results(results));
}

/// Of the second result in the last row, which is about energy.
Json change(const std::vector<Json>& first, const std::vector<Json>& second) {
  return compare(first, second).at("rows").back().at("values").at(1);
}

TEST(Comparison, ADifferenceCountsBeyondTheRootSumOfSquares) {
  const Json first = run_of("RW", {100, 3});
  EXPECT_EQ(change({first}, {run_of("RW", {104.9, 4})}).at("exceeds_uncertainty"), false);
  const Json beyond = change({first}, {run_of("RW", {94, 4})});
  EXPECT_EQ(beyond.at("exceeds_uncertainty"), true);
  EXPECT_EQ(beyond.at("difference"), Json(Estimate<double>{-6, 5}));
  EXPECT_DOUBLE_EQ(beyond.at("ratio"), 0.94);
}

TEST(Comparison, WithoutAnIntervalThereIsNoVerdict) {
  const Json time = compare({run_of("RW", {1, 0})}, {run_of("RW", {2, 0})}).at("rows").front();
  EXPECT_EQ(time.at("figure"), "response_time_s");
  EXPECT_TRUE(time.at("values").at(1).at("exceeds_uncertainty").is_null());
}

TEST(Comparison, ScatterBetweenRepetitionsWidensTheInterval) {
  const Json value = change({run_of("RW", {100, 0})},
                            {run_of("RW", {120, 0}, 1), run_of("RW", {100, 0}, 2), run_of("RW", {110, 0}, 3)});
  EXPECT_EQ(value.at("value"), 110.0);
  EXPECT_NEAR(value.at("u95"), 4.303 * 10 / std::sqrt(3), 0.01);
  EXPECT_EQ(value.at("exceeds_uncertainty"), false);
}

TEST(Comparison, ThereIsNoRatioToAFigureThatMayBeZero) {
  EXPECT_TRUE(change({run_of("RW", {1, 2})}, {run_of("RW", {50, 2})}).at("ratio").is_null());
}

TEST(Comparison, OnlyTheSameWorkIsCompared) {
  const Json comparison = compare({run_of("SR", {1, 0}), run_of("RW", {2, 0})},
                                  {run_of("RW", {3, 0}), run_of("SR", {4, 0}, 1, 512), run_of("SW", {5, 0})});
  for (const Json& row : comparison.at("rows")) EXPECT_EQ(row.at("name"), "RW");
  EXPECT_EQ(comparison.at("rows").back().at("values").at(1).at("value"), 3.0);
  EXPECT_EQ(comparison.at("results").at(0).at("unmatched"), 1);
  EXPECT_EQ(comparison.at("results").at(1).at("unmatched"), 2);
}

TEST(Comparison, LoneRunsAreComparedAndTheirDifferencesNamed) {
  const Json comparison = compare({run_of("SR", {1, 0})}, {run_of("RR", {2, 0}, 1, 512)});
  EXPECT_EQ(comparison.at("rows").back().at("unlike"), Json::array({"pattern", "io_size_bytes"}));
}

TEST(Comparison, ResultsWithOneLabelGoByTheirFolders) {
  const Json results = compare({}, {}).at("results");
  EXPECT_EQ(results.at(0).at("name"), "fresh");
  EXPECT_EQ(results.at(1).at("name"), "aged");
}

TEST(Experiments, ARunThatWasCutShortIsNotTheMedian) {
  Json runs = {run_of("RW", {1, 0}, 1), run_of("SR", {9, 0}, 1), run_of("RW", {2, 0}, 2), run_of("RW", {3, 0}, 1)};
  runs[2]["complete"] = false;
  const std::vector<Repetitions> experiments = find_experiments(test::runs_from(runs));
  ASSERT_EQ(experiments.size(), 3U);
  EXPECT_EQ(experiments[0].runs, (std::vector<std::size_t>{0, 2}));
  EXPECT_EQ(experiments[0].median, 0U);
}

}  // namespace
}  // namespace flipwatt::station
