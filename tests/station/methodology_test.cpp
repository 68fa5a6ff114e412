#include <gmock/gmock.h>

#include "core/json.h"
#include "simulator/bench.h"
#include "station/findings/characteristics.h"
#include "station/findings/hints.h"
#include "station/findings/repetitions.h"
#include "station/output/terminal/findings_text.h"
#include "station/plan/profile.h"
#include "station/session/pause.h"
#include "tests/station/made_up_runs.h"
#include "tests/support/paths.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::AllOf;
using testing::HasSubstr;

/// The runs of a made-up drive that draws 2 W.
struct MadeUpRuns {
  Json& add(const char* benchmark, const char* pattern, const std::string& varies, double value, double ms) {
    Json parameters = {{"io_size_bytes", 32768}, {"seed", list.size()}};
    if (!varies.empty()) parameters[varies] = value;
    list.push_back({{"benchmark", benchmark},
                    {"pattern", pattern},
                    {"varies", varies},
                    {"repetition", 1},
                    {"parameters", parameters},
                    {"iops", 1e3 / ms},
                    {"response_time_s", {{"mean", ms / 1e3}}},
                    {"energy_per_io_j", {{"value", 2 * ms / 1e3}}}});
    return list.back();
  }
  void sweep(const char* benchmark, const char* pattern, const char* varies,
             const std::vector<std::pair<double, double>>& points) {
    for (const auto& [value, ms] : points) add(benchmark, pattern, varies, value, ms);
  }

  std::vector<RunResult> read() const { return test::runs_from(list); }

  Json list = Json::array();
};

// With SW at 1 ms and RW at 9 ms, a cost of up to 3 ms is cheap.
MadeUpRuns table_3_runs(double rw_ms = 9) {
  MadeUpRuns runs;
  for (const auto& [pattern, ms] : {std::pair{"SR", 0.4}, {"RR", 0.5}, {"SW", 1.0}, {"RW", rw_ms}}) {
    runs.add("baseline", pattern, "", 0, ms);
  }
  runs.sweep("pause", "RW", "pause_s", {{0.0032, 5.8}, {0.0064, 2.6}, {0.0128, 1}});
  runs.sweep("locality", "RW", "target_size_bytes", {{1 << 20, 1}, {8 << 20, 2.9}, {16 << 20, 3.1}, {32 << 20, 2}});
  runs.sweep("partitioning", "SW", "partitions", {{1, 1}, {4, 1.5}, {8, 9}});
  runs.sweep("order", "SW", "incr", {{-1, 8}, {0, 40}, {16, 100}, {32, 9}, {256, 27}});
  return runs;
}

TEST(Characteristics, FollowTheDefinitionsOfTable3) {
  const Json row = json_of(characteristics_of(table_3_runs().read()));
  EXPECT_EQ(row["locality_bytes"], 8 << 20);
  EXPECT_EQ(row["partitions"], 4);
  for (const auto& [key, expected] : {std::pair{"rr_s", 0.5e-3},
                                      {"rw_pause_s", 8e-3},
                                      {"locality_factor", 2.9},
                                      {"partitions_factor", 1.5},
                                      {"reverse_factor", 8},
                                      {"in_place_factor", 40},
                                      {"large_incr_factor", 2},
                                      {"energy/rw_j", 18e-3},
                                      {"energy/in_place_factor", 40}}) {
    EXPECT_NEAR(number_at(row, key).value_or(0), expected, 1e-9) << key;
  }
  EXPECT_THAT(characteristics_table(*characteristics_of(table_3_runs().read())),
              testing::Contains(testing::ElementsAre("RW", "32 KiB", "9.00 ms", "18.0 mJ")));
}

TEST(Characteristics, HaveNoLimitsWhereRandomWritesAreCheap) {
  const Json row = json_of(characteristics_of(table_3_runs(1.1).read()));
  for (const char* key : {"rw_pause_s", "locality_bytes", "partitions"}) EXPECT_TRUE(row.at(key).is_null()) << key;
}

TEST(Characteristics, AreAbsentWithoutTheirBenchmarks) {
  MadeUpRuns runs = table_3_runs();
  runs.list.erase(runs.list.begin() + 4, runs.list.begin() + 7);
  EXPECT_TRUE(json_of(characteristics_of(runs.read())).is_null());
}

TEST(Characteristics, LeaveOutRunsThatWereCutShortOrUseAnotherIoSize) {
  MadeUpRuns runs = table_3_runs();
  runs.add("partitioning", "SW", "partitions", 4, 100)["complete"] = false;
  runs.add("partitioning", "SW", "partitions", 2, 100)["parameters"]["io_size_bytes"] = 4096;
  EXPECT_EQ(json_of(characteristics_of(runs.read()))["partitions"], 4);
}

std::map<int, bool> verdicts(const MadeUpRuns& runs, const char* cost) {
  std::map<int, bool> holds;
  for (const Json& hint : json_of(hints_of(runs.read()))) holds[hint.at("number")] = hint.at(cost).at("holds");
  return holds;
}

TEST(Hints, HoldOrNotByTheEvidence) {
  for (const bool is_old : {true, false}) {
    MadeUpRuns runs = table_3_runs(is_old ? 9 : 1.1);
    const double latency = is_old ? 0.1 : 0;
    for (const char* pattern : {"SR", "SW"}) {
      for (const double kib : {4, 16, 32, 256})
        runs.add("granularity", pattern, "io_size_bytes", kib * 1024, latency + kib / 100);
    }
    runs.sweep("alignment", "RW", "io_shift_bytes", {{0, 18}, {512, is_old ? 32 : 19}});
    runs.add("mix", "SR/SW", "ratio", 2, is_old ? 0.6 : 1.2);
    runs.add("parallelism", "RR", "parallel", 4, is_old ? 0.5 : 0.125);
    for (Json& run : runs.list) {
      if (run["benchmark"] == "pause") run["iops"] = 1 / 0.009, run["energy_per_io_j"]["value"] = 0.018;
    }
    std::map<int, bool> expected;
    for (int number = 1; number <= 7; ++number) expected[number] = is_old;
    EXPECT_EQ(verdicts(runs, "time"), expected);
    EXPECT_EQ(verdicts(runs, "energy"), expected);
  }
}

TEST(Hints, TimeAndEnergyAreJudgedApart) {
  MadeUpRuns runs;
  runs.add("alignment", "SW", "io_shift_bytes", 0, 1);
  runs.add("alignment", "SW", "io_shift_bytes", 512, 1)["energy_per_io_j"]["value"] = 0.004;
  const Json hints = json_of(hints_of(runs.read()));
  ASSERT_EQ(hints.size(), 1);
  EXPECT_EQ(hints[0]["time"]["holds"], false);
  EXPECT_EQ(hints[0]["energy"]["holds"], true);
  EXPECT_THAT(text_at(hints[0], "energy/evidence"), AllOf(HasSubstr("512 B on SW"), HasSubstr("×2.00")));
}

TEST(Repetitions, MoreThanFivePercentApartAreNamed) {
  MadeUpRuns runs;
  runs.sweep("order", "SW", "incr", {{1, 1}, {2, 10}});
  runs.add("order", "SW", "incr", 1, 1.04)["repetition"] = 2;
  EXPECT_THAT(repetition_warnings(runs.read()), testing::IsEmpty());
  runs.add("order", "SW", "incr", 2, 11)["repetition"] = 2;
  const Warnings warnings = repetition_warnings(runs.read());
  ASSERT_EQ(warnings.size(), 2);
  EXPECT_THAT(warnings[0].message, AllOf(HasSubstr("SW with incr 2"), HasSubstr("9.5%")));
  EXPECT_THAT(warnings[1].message, HasSubstr("energy"));
}

TEST(IoCount, GrowsWithTheSquareOfThePrecisionInWholePeriods) {
  const Json run = {{"io_count", 1100},
                    {"io_ignore", 100},
                    {"startup", 90},
                    {"period", 7},
                    {"response_time_s", {{"mean", 1.0}, {"mean_u95", 0.04}}}};
  EXPECT_EQ(profile_of(test::run_from(run), 0.02).io_count, 100 + 572 * 7);
  EXPECT_EQ(profile_of(test::run_from(run), 0.5).io_count, 100 + 37 * 7);
}

TEST(Pause, IsTheLargerBoundDoubledAndAtLeastASecond) {
  EXPECT_EQ(pause_for(2500ms, 1s), 5s);
  EXPECT_EQ(pause_for(0s, 1500ms), 3s);
  EXPECT_EQ(pause_for(100ms, 0s), 1s);
}

TEST(Pause, SlowReadsAreFoundOnTheMtronAlone) {
  for (const auto& [drive, seconds] : {std::pair{"mtron", 2.5}, {"memoright", 0.0}, {"kingston-dti", 0.0}}) {
    const SlowReads found = measure_slow_reads(*simulator::Bench({drive}).target(), {.target_size = 1 << 30}, {});
    EXPECT_TRUE(found.recovered);
    EXPECT_NEAR(to_seconds(found.time), seconds, 0.25) << drive;
  }
}

TEST(ProfileFile, Version1StaysReadableAndSurvivesSaving) {
  const test::Scratch folder;
  save_profile(load_profile(test::source_folder() / "tests/formats/profile-1.json"), folder / kProfileName);
  const Profile profile = load_profile(folder.path());
  EXPECT_EQ(profile.pause, 5s);
  EXPECT_EQ(profile.patterns.size(), 2);
  EXPECT_EQ(profile.patterns.at(Baseline::kRandomWrite).io_ignore, 140);
  EXPECT_EQ(profile.patterns.at(Baseline::kRandomWrite).io_count, 1340);
  EXPECT_THAT(profile_warnings(profile, {.model = "Simulated Mtron SSD"}), testing::IsEmpty());
  EXPECT_THAT(profile_warnings(profile, {.model = "Another"}), testing::SizeIs(1));
}

TEST(ProfileFile, MistakesAreNamed) {
  const test::Scratch folder;
  const auto refusal = [&](std::string_view text) {
    return test::refusal([&] { load_profile(folder.write("mine.json", text)); });
  };
  EXPECT_THAT(refusal(R"({"patterns": {"RW": {"io_ignore": 9, "io_count": 9}}})"),
              AllOf(HasSubstr("mine.json"), HasSubstr("RW.io_count"), HasSubstr("above io_ignore")));
  EXPECT_THAT(refusal(R"({"patterns": {}, "pause": 1})"), HasSubstr("pause_s"));
  EXPECT_THAT(refusal(R"({"format_version": 2})"), HasSubstr("format_version"));
}

}  // namespace
}  // namespace flipwatt::station
