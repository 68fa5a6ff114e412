#include "station/import/two_hosts.h"

#include <gmock/gmock.h>

#include "station/import/analyze_stored.h"
#include "station/import/commit.h"
#include "station/store/layout.h"
#include "station/store/sample_file.h"
#include "station/store/stored_result.h"
#include "tests/support/power_profile.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

/// A drive that idles at 0.5 W does three runs of IOs of 1 ms. The second is short, and draws no more than idle.
class TwoHosts : public testing::Test {
 protected:
  static constexpr double kRate = 2000;
  static constexpr std::array<double, 3> kStarts{4, 7, 8.5}, kWatts{2, 0, 1};
  static constexpr std::array<int, 3> kCounts{2000, 300, 1500};

  /// The recorder's monotonic clock reads 100 s at its first sample, at noon.
  void SetUp() override {
    test::PowerProfile drive{.rate = kRate, .length = 14, .noise = 0.01};
    for (std::size_t i = 0; i < 3; ++i) drive.add(kStarts.at(i), kStarts.at(i) + kCounts.at(i) * 1e-3, kWatts.at(i));
    const test::FormulaRecording recording = drive.record();
    ResultWriter result = ResultWriter::create(scratch_ / "power", "", false,
                                               {.started_utc = "2026-03-01T12:00:00.000000Z",
                                                .started_host = 100s,
                                                .host = {{.name = "bench"}},
                                                .instrument = recording.info(),
                                                .circuit = drive.circuit});
    SampleWriter writer(result.begin_run() / layout::kSamples);
    writer.begin(recording.info());
    std::vector<float> values(20);
    for (SampleIndex first = 0; first < recording.end(); first += 20) {
      recording.read(0, first, values);
      writer.samples(0, first, values);
      writer.arrival({first + 20, test::host_time(100 + static_cast<double>(first + 20) / kRate)});
    }
    writer.finish();  // and no more, as if it had been killed
  }

  /// The runs' monotonic clock reads `origin` at the first sample, and their host's wall clock then says `utc`.
  std::vector<RunResult> joined(const std::string& host, double origin, const std::string& utc) {
    const Path ios = scratch_ / ("ios " + utc), out = scratch_ / ("out " + utc);
    {
      ResultWriter result = ResultWriter::create(
          ios, "", false, {.started_utc = utc, .started_host = Seconds(origin), .host = {{.name = host}}});
      for (std::size_t i = 0; i < 3; ++i) {
        IoLog log;
        for (int io = 0; io < kCounts.at(i); ++io)
          log.push_back(
              {.submit = test::host_time(origin + kStarts.at(i) + io * 1e-3), .response_time = 1ms, .size = 4096});
        analyze_and_commit(result, result.begin_run(), {.heading = {.pattern = "RR"}, .log = log, .io_ignore = 0}, {},
                           sync::Method::kAuto);
      }
      result.finish(true);
    }
    join_results({.power = scratch_ / "power", .logs = {ios}, .circuit = recorded_circuit(scratch_ / "power")}, {out});
    return StoredResult(out).result().runs;
  }

  static void expect_truth(const std::vector<RunResult>& runs) {
    ASSERT_EQ(runs.size(), 3);
    for (std::size_t i = 0; i < 3; ++i) {
      const double joules = (0.5 + kWatts.at(i)) * 1e-3;
      ASSERT_TRUE(runs[i].energy_per_io && runs[i].idle_power) << i;
      EXPECT_NEAR(runs[i].energy_per_io->value.value, joules, 0.005 * joules) << i;
      EXPECT_NEAR(runs[i].idle_power->value.value, 0.5, 0.005) << i;
      EXPECT_NEAR(to_seconds(runs[i].sync->start), kStarts.at(i), 0.005) << i;
    }
  }

  test::Scratch scratch_;
};

TEST_F(TwoHosts, OneMachinesClockPlacesTheRunsAndSoDoesAnotherAnalysis) {
  expect_truth(joined("bench", 100, "2026-03-01T12:00:00.000000Z"));
  analyze_stored(StoredResult(scratch_ / "out 2026-03-01T12:00:00.000000Z"), {}, {}, {scratch_ / "again"});
  expect_truth(StoredResult(scratch_ / "again").result().runs);
}

TEST_F(TwoHosts, RunsThatShowPlaceTheOneThatDoesNotWhateverTheWallClockSays) {
  expect_truth(joined("box", 5000, "2026-03-01T12:00:01.300000Z"));
  expect_truth(joined("box", 5000, "2019-01-01T00:00:00.000000Z"));
}

TEST_F(TwoHosts, RunsOfAnotherTimeAreRefusedAndLeaveNoFolder) {
  const std::string later = "2026-03-01T13:00:00.000000Z";
  EXPECT_THAT(test::refusal([&] { joined("bench", 3700, later); }), testing::HasSubstr("no run lies within"));
  EXPECT_FALSE(exists(scratch_ / ("out " + later)));
  EXPECT_THAT(test::refusal([&] { joined("bench", 40, "2026-03-01T11:59:00.000000Z"); }),
              testing::HasSubstr("no run lies within"));
}

TEST_F(TwoHosts, AMetersOwnFileServesAsWell) {
  joined("box", 5000, "2026-03-01T12:00:00.000000Z");
  const SampleFile samples(layout::run_folder(scratch_ / "power", 0) / layout::kSamples);
  std::vector<float> watts(static_cast<std::size_t>(samples.end()));
  samples.read(0, 0, watts);
  std::string table = "time_s,power_w\n";
  for (std::size_t i = 0; i < watts.size(); ++i)
    table += fmt::format("{:.4f},{}\n", static_cast<double>(i) / kRate, watts[i]);
  join_results({.power = scratch_.write("meter.csv", table), .logs = {scratch_ / "ios 2026-03-01T12:00:00.000000Z"}},
               {scratch_ / "of file"});
  expect_truth(StoredResult(scratch_ / "of file").result().runs);
}

}  // namespace
}  // namespace flipwatt::station
