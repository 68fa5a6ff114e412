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
  EXPECT_EQ(beyond.at("difference").at("value"), -6.0);
  EXPECT_NEAR(beyond.at("difference").at("u95"), 5, 1e-6);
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

TEST(Comparison, RunsOfOnePatternAreNamedByWhatTellsThemApart) {
  std::vector<Json> runs{run_of("RR", {1, 0}),         run_of("RR", {1, 0}), run_of("SR", {1, 0}),
                         run_of("SR", {1, 0}, 1, 512), run_of("SW", {1, 0}), run_of("SW", {1, 0})};
  runs[0]["parameters"]["queue_depth"] = 1;
  runs[1]["parameters"]["queue_depth"] = 32;
  const Json comparison = compare(runs, runs);
  std::vector<std::string> names;
  for (const Json& row : comparison.at("rows")) {
    if (row.at("figure") == "energy_per_io_j") names.push_back(row.at("name"));
  }
  EXPECT_EQ(names, (std::vector<std::string>{"RR QD1", "RR QD32", "SR 4 KiB", "SR 512 B", "SW", "SW (2)"}));
}

/// The row of a comparison of these documents. Null where there is none.
Json row_among(const std::vector<Json>& documents, std::string_view name, std::string_view figure) {
  std::vector<Result> results;
  for (const Json& document : documents) results.push_back(test::result_from(document));
  std::vector<NamedResult> named;
  for (const Result& result : results) named.push_back({std::to_string(named.size()), result});
  const Json comparison = json_of(compare_results(named));
  for (const Json& row : comparison.at("rows")) {
    if (row.at("name") == name && row.at("figure") == figure) return row;
  }
  return {};
}

TEST(Comparison, ARunThatKeptOnlyItsTimelineGetsItsIntervalFromThat) {
  const auto document = [](double seconds) {
    Json run = {{"pattern", "RR"}, {"duration_s", 20}, {"iops", 1 / seconds}, {"response_time_s", {{"mean", seconds}}}};
    for (int step = 0; step < 20; ++step) {
      const double mean = seconds * (step % 2 == 0 ? 0.9 : 1.1);
      run["timeline"].push_back(
          {{"from_s", step}, {"to_s", step + 1}, {"io_count", 100}, {"mean_response_time_s", mean}});
    }
    return Json{{"runs", Json::array({run})}};
  };
  const Json values = row_among({document(0.001), document(0.009)}, "RR", "response_time_s").at("values");
  EXPECT_NEAR(values.at(0).at("u95"), 2.093 * 1e-4 / std::sqrt(19), 1e-7);
  EXPECT_EQ(values.at(1).at("exceeds_uncertainty"), true);
}

TEST(Comparison, WithOnlyCountsInTheTimelineAResponseTimeVariesAsIopsDoUnlessTheRunPauses) {
  const auto time_row = [](double pause) {
    Json run = {{"pattern", "RR"},
                {"parameters", {{"pause_s", pause}}},
                {"duration_s", 20},
                {"iops", 100},
                {"response_time_s", {{"mean", 0.01}}}};
    for (int step = 0; step < 20; ++step) {
      run["timeline"].push_back({{"from_s", step}, {"to_s", step + 1}, {"io_count", step % 2 == 0 ? 90 : 110}});
    }
    const Json document{{"runs", Json::array({run})}};
    return row_among({document, document}, "RR", "response_time_s");
  };
  EXPECT_NEAR(time_row(0).at("values").at(0).at("u95"), 2.093 * 1e-3 / std::sqrt(19), 1e-6);
  EXPECT_TRUE(time_row(0.001).at("values").at(1).at("exceeds_uncertainty").is_null());
}

TEST(Comparison, AFigureIsSetAgainstTheFirstResultThatHasIt) {
  const auto document = [](const Json& run) { return Json{{"runs", Json::array({run})}}; };
  const Json row =
      row_among({document({{"pattern", "RW"}}), document(run_of("RW", {2, 0.1})), document(run_of("RW", {3, 0.1}))},
                "RW", "energy_per_io_j");
  EXPECT_EQ(row.at("against"), 1);
  EXPECT_EQ(row.at("values").at(2).at("ratio"), 1.5);
}

TEST(Comparison, ThePowerOfAMachineIsNotSetBesideThatOfADrive) {
  std::vector<Result> results(2, test::result_from({{"runs", Json::array({run_of("RW", {2, 0.1})})}}));
  results[0].setup.instrument = StreamInfo{};
  results[1].setup.instrument = StreamInfo{.covers = Covers::kMachine};
  const Comparison comparison = compare_results(std::vector<NamedResult>{{"a", results[0]}, {"b", results[1]}});
  ASSERT_EQ(comparison.rows.size(), 1U);
  EXPECT_EQ(comparison.rows[0].figure.key, "response_time_s");
  EXPECT_EQ(comparison.notes.size(), 1U);
}

TEST(Comparison, ADriveThatStaysAwakeIsSetAgainstTheOthersSleepIfItHadTheTime) {
  const auto level = [](const char* name, double from, double watts) {
    return Json{
        {"name", name}, {"from_s", Estimate<double>{from, 0}}, {"power_w", Estimate<double>{watts, watts / 100}}};
  };
  const auto document = [](const std::vector<Json>& levels, double longest) {
    return Json{{"idle_states", {{"levels", levels}, {"wake_ups", Json::array({{{"pause_s", longest}}})}}}};
  };
  const Json sleeps = document({level("active idle", 0, 1), level("sleep 1", 2, 0.005)}, 10);
  const Json awake = document({level("active idle", 0, 1)}, 10);
  EXPECT_NEAR(row_among({sleeps, awake}, "idle", "sleep_power_w").at("values").at(1).at("ratio"), 200, 1e-6);
  EXPECT_TRUE(row_among({sleeps, awake}, "sleep 1", "power_w").at("values").at(1).is_null());
  EXPECT_TRUE(row_among({sleeps, document({level("active idle", 0, 1)}, 1)}, "idle", "sleep_power_w").is_null());
  const Json beside_a_run{{"runs", Json::array({{{"sleep_power_w", Estimate<double>{0.04, 0.001}}}})}};
  EXPECT_TRUE(row_among({sleeps, beside_a_run}, "idle", "sleep_power_w").is_null());
}

TEST(Comparison, DataSheetsAreMatchedByCellAndPowerState) {
  const auto cell = [](const char* name, const Json& state, double iops) {
    return Json{{"name", name}, {"power_state", state}, {"iops", iops}, {"iops_u95", 1}};
  };
  const auto sheet = [](const std::vector<Json>& cells) { return Json{{"datasheet", {{"cells", cells}}}}; };
  const std::vector<Json> sheets{sheet({cell("copy", nullptr, 100), cell("copy", 2, 40)}),
                                 sheet({cell("copy", 2, 20), cell("copy", nullptr, 101)})};
  EXPECT_EQ(row_among(sheets, "copy", "iops").at("values").at(1).at("exceeds_uncertainty"), false);
  EXPECT_EQ(row_among(sheets, "copy PS2", "iops").at("values").at(1).at("ratio"), 0.5);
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
