// analyze on the records that people keep, with a recording whose power is known.
#include <fmt/core.h>
#include <gmock/gmock.h>

#include <random>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

/// 1000 readings a second: idle at 1 W, 8000 reads at 3 W from 2 s to 4 s, and 4000 writes at 5 W from 7 s to 9 s.
class Import : public testing::Test {
 protected:
  static constexpr double kEpoch = 1'700'000'000, kPerRead = 6.0 / 8000, kPerWrite = 10.0 / 4000;

  std::string recording(double origin = 0, const std::string& more_names = "",
                        const std::function<std::string(int)>& more_cells = {}) const {
    std::mt19937 random(3);
    std::normal_distribution<double> noise(0, 0.02);
    std::string text = "time_s,power_W" + more_names + "\n";
    for (int ms = 0; ms < 12'000; ++ms) {
      const double watts = ms >= 2000 && ms < 4000 ? 3 : ms >= 7000 && ms < 9000 ? 5 : 1;
      text +=
          fmt::format("{:.3f},{:.4f}{}\n", origin + ms / 1e3, watts + noise(random), more_cells ? more_cells(ms) : "");
    }
    return folder.write("power.csv", text);
  }

  /// Of the writes, in windows of 100 ms.
  std::string bandwidth_log(double origin = 0) const {
    std::string text;
    for (int ms = 100; ms <= 2000; ms += 100) text += fmt::format("{:.0f}, 8000, 1, 0, 0\n", origin * 1e3 + ms);
    return folder.write("job_bw.1.log", text);
  }

  std::string summary() const {
    const auto job = [](const char* name, int group, const char* direction, int ios) {
      return Json{{"jobname", name},
                  {"groupid", group},
                  {"elapsed", 8},
                  {direction,
                   {{"io_bytes", ios * 4096},
                    {"io_kbytes", ios * 4},
                    {"total_ios", ios},
                    {"runtime", 2000},
                    {"lat_ns", {{"min", 1e5}, {"max", 9e5}, {"mean", 2e9 / ios}, {"stddev", 1e4}}}}}};
    };
    return folder.write("job.json", to_text({{"fio version", "fio-3.33"},
                                             {"global options", {{"direct", "1"}}},
                                             {"jobs", {job("scan", 0, "read", 8000), job("fill", 1, "write", 4000)}}}));
  }

  Json analyze(const Words& words) {
    last = folder / std::to_string(++results);
    const Finished done = run_flipwatt(Words{"analyze", "--json", "--out", last} + words);
    EXPECT_EQ(done.status, 0) << done.err;
    return done.json();
  }

  std::string refusal_of(const Words& words) const {
    const Finished done = run_flipwatt(Words{"analyze", "--out", folder / "refused"} + words);
    EXPECT_EQ(done.status, 2);
    EXPECT_FALSE(exists(folder / "refused"));
    return done.err;
  }

  static double per_io(const Json& result, std::size_t run = 0) {
    return number_at(result.at("runs").at(run), "energy_per_io_j/value").value_or(NAN);
  }

  Scratch folder;
  std::string last;
  int results = 0;
};

TEST_F(Import, JobsInTurnBecomeRunsWithFiosLatencies) {
  const Json first = analyze({"--power", recording(), "--io", summary()});
  for (const Json& result : {first, analyze({last})}) {
    ASSERT_EQ(result.at("runs").size(), 2);
    EXPECT_NEAR(per_io(result, 0) / kPerRead, 1, 0.005);
    EXPECT_NEAR(per_io(result, 1) / kPerWrite, 1, 0.005);
    const Json& fill = result.at("runs").at(1);
    EXPECT_EQ(text_at(fill, "parameters/job"), "fill");
    EXPECT_EQ(number_at(fill, "parameters/io_size_bytes"), 4096);
    EXPECT_NEAR(number_at(fill, "response_time_s/mean").value(), 500e-6, 1e-12);
    EXPECT_TRUE(fill.at("io_energy_j").is_null());
    EXPECT_NEAR(number_at(result, "recording/energy_j/value").value(), 24, 0.01);
  }
}

TEST_F(Import, AGivenStartSettlesWhichOfTwoEqualStretchesIsTheLogs) {
  const Json open = analyze({"--power", recording(), "--io", bandwidth_log(), "--io-size", "4K"});
  EXPECT_TRUE(std::isnan(per_io(open)));
  EXPECT_NEAR(per_io(analyze({last, "--io-start", "7s"})) / kPerWrite, 1, 0.005);
  EXPECT_NEAR(
      per_io(analyze({"--power", recording(), "--io", bandwidth_log(), "--io-size", "4K", "--from", "5s"})) / kPerWrite,
      1, 0.005);
}

TEST_F(Import, BytesAloneGiveEnergyPerGibAndNonePerIo) {
  const Json result = analyze({"--power", recording(), "--io", bandwidth_log(), "--io-start", "7s"});
  const Json& run = result.at("runs").at(0);
  EXPECT_NEAR(number_at(run, "j_per_gib/value").value() / (kPerWrite * 262'144), 1, 0.005);
  EXPECT_TRUE(run.at("energy_per_io_j").is_null() && run.at("io_count").is_null() &&
              run.at("response_time_s").is_null());
  EXPECT_THAT(to_text(result.at("warnings")), HasSubstr("--io-size"));
}

TEST_F(Import, DatesInBothFilesPlaceTheLog) {
  const Words files{"--power", recording(kEpoch), "--io", bandwidth_log(kEpoch + 7), "--io-size", "4K"};
  EXPECT_NEAR(per_io(analyze(files)) / kPerWrite, 1, 0.005);
  const Json by_clock = analyze(files + Words{"--sync", "timestamp"});
  EXPECT_EQ(text_at(by_clock.at("runs").at(0), "sync/method"), "timestamp");
  EXPECT_NEAR(number_at(by_clock.at("runs").at(0), "sync/start_s").value(), 7, 1e-3);

  bandwidth_log(kEpoch + 86'400);
  EXPECT_THAT(to_text(analyze(files).at("warnings")), HasSubstr("clock_not_shared"));
  EXPECT_THAT(refusal_of(files + Words{"--sync", "timestamp"}), HasSubstr("do not overlap"));
}

TEST_F(Import, RatesInTheRecordingNeedNoLog) {
  for (const int every : {1, 100}) {
    const auto rates = [&](int ms) {
      return ms % every != 0           ? ",,"
             : ms >= 2000 && ms < 4000 ? ",4000,0"
             : ms >= 7000 && ms < 9000 ? ",0,2000"
                                       : ",0,0";
    };
    const Json result = analyze({"--power", recording(0, ",read_iops IOPS,write_iops IOPS", rates)});
    ASSERT_EQ(result.at("runs").size(), 2) << every;
    EXPECT_NEAR(per_io(result, 0) / kPerRead, 1, 0.002);
    EXPECT_NEAR(per_io(result, 1) / kPerWrite, 1, 0.002);
  }
}

TEST_F(Import, APartOfARecordingHasItsOwnFiguresAndKeepsThem) {
  const Json first = analyze({"--power", recording(), "--from", "3s", "--to", "8.5s"});
  for (const Json& result : {first, analyze({last})}) {
    const Json& part = result.at("recording");
    EXPECT_NEAR(number_at(part, "energy_j/value").value(), 3 + 3 + 7.5, 0.01);
    EXPECT_NEAR(number_at(part, "peak_power_1s_w/value").value(), 5, 0.01);
    ASSERT_EQ(part.at("segments").size(), 3);
    EXPECT_EQ(part.at("segments").at(2).at("from_s"), 7);
    EXPECT_EQ(result.at("warnings").size(), 0);
  }
  EXPECT_NEAR(number_at(analyze({last, "--to", "4s"}), "recording/energy_j/value").value(), 3, 0.01);
}

TEST_F(Import, AColumnOfLabelsGivesTheSegments) {
  const std::string file = recording(0, ",phase", [](int ms) { return ms < 6000 ? ",scan" : ",fill"; });
  const Json segments = lookup(analyze({"--power", file}), "recording/segments");
  ASSERT_EQ(segments.size(), 2);
  EXPECT_EQ(segments.at(1).at("label"), "fill");
  EXPECT_NEAR(number_at(segments.at(1), "energy_j/value").value(), 14, 0.01);
  EXPECT_EQ(lookup(analyze({"--power", file, "--segments-by", "power"}), "recording/segments").size(), 5);
  EXPECT_THAT(refusal_of({"--power", file, "--segments-by", "phaze"}), HasSubstr("'phase'"));
}

TEST_F(Import, ALogInTheRecordingsPlaceIsRecognised) {
  const std::string ios = folder.write("ios.csv",
                                       "submit_s,response_time_s,mode,offset,size\n"
                                       "0.0,0.001,read,0,4096\n0.1,0.001,read,8192,4096\n");
  for (const std::string& log : {bandwidth_log(), summary(), ios}) {
    EXPECT_THAT(refusal_of({"--power", log, "--io", recording()}), HasSubstr("looks like a record of IOs")) << log;
  }
  const std::string counts = folder.write("logger.log", "100,812,0,3300\n200,815,0,3301\n300,811,0,3300\n");
  EXPECT_THAT(refusal_of({"--power", counts}), testing::Not(HasSubstr("record of IOs")));
}

TEST_F(Import, ChoicesThatCannotHoldAreRefusedByName) {
  const Words power{"--power", recording()}, both = power + Words{"--io", bandwidth_log()};
  EXPECT_THAT(refusal_of(power + Words{"--from", "1min"}), HasSubstr("lasts 12.0 s"));
  EXPECT_THAT(refusal_of(power + Words{"--from", "3s", "--to", "2s"}), HasSubstr("--to is not after"));
  EXPECT_THAT(refusal_of(power + Words{"--io-start=-3s"}), HasSubstr("give one with --io"));
  EXPECT_THAT(refusal_of(both + Words{"--io-ignore", "10"}), HasSubstr("single IOs"));
  EXPECT_THAT(refusal_of(both + Words{"--sync", "timestamp"}), HasSubstr("dates in both files"));
}

}  // namespace
}  // namespace flipwatt::test
