// `tune`, `model` and the summary of `--bench all`, against the figures of the uFLIP paper and the IBM report.
#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::HasSubstr;

double figure(const Json& json, std::string_view path) { return number_at(json, path).value_or(NAN); }

TEST(TuneCommand, FindsTheMtronsStartUpAndPauseAndRunTakesThem) {
  const Scratch folder;
  const Finished tuned =
      run_flipwatt({"tune", "--target", "sim:mtron", "--rate", "20k", "--json", "--out", folder / "tuned"});
  ASSERT_EQ(tuned.status, 0) << tuned.err;
  const Json profile = tuned.json();
  EXPECT_NEAR(figure(profile, "patterns/RW/startup"), 125, 5);
  EXPECT_GE(figure(profile, "patterns/RW/io_ignore"), figure(profile, "patterns/RW/startup"));
  for (const std::string pattern : {"SR", "RR", "SW"})
    EXPECT_EQ(figure(profile, "patterns/" + pattern + "/startup"), 0);
  EXPECT_NEAR(figure(profile, "pause_s"), 5, 0.5);
  EXPECT_NEAR(figure(profile, "power_tail_s"), 121 * 8.6e-3, 0.15);  // a merge for each spare block

  const Finished run = run_flipwatt({"run", "--target", "sim:mtron", "--daq", "none", "--pattern", "RW", "--profile",
                                     folder / "tuned", "--json", "--out", folder / "run"});
  ASSERT_EQ(run.status, 0) << run.err;
  const Json measured = run.json()["runs"][0];
  EXPECT_EQ(measured["io_count"], profile["patterns"]["RW"]["io_count"]);
  EXPECT_NEAR(figure(measured, "response_time_s/mean"), 9e-3, 0.04 * 9e-3);
}

TEST(TuneCommand, FindsTheKingstonsPeriodWithoutPower) {
  const Scratch folder;
  const Json profile =
      run_flipwatt({"tune", "--target", "sim:kingston-dti", "--daq", "none", "--json", "--out", folder / "tuned"})
          .json();
  EXPECT_EQ(figure(profile, "patterns/SW/period"), 128);
  EXPECT_EQ(figure(profile, "pause_s"), 1);
  EXPECT_TRUE(profile.at("power_tail_s").is_null());
}

TEST(TuneCommand, WritesToSomebodysFileOnlyWithConsent) {
  const Scratch folder;
  const std::string data(1 << 20, 'x');
  const Path file = folder.write("data", data);
  const Finished refused = run_flipwatt({"tune", "--target", file, "--daq", "none", "--out", folder / "tuned"});
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("--destroy"));
  EXPECT_FALSE(std::filesystem::exists(folder / "tuned"));
  EXPECT_EQ(content_of(file), data);
}

TEST(BenchAll, GivesTheMtronsRowOfTable3AndAllSevenHintsHold) {
  const Scratch folder;
  const Path papers_pause = folder.write("profile.json", R"({"patterns": {}, "pause_s": 5})");
  const Finished run = run_flipwatt({"run", "--target", "sim:mtron", "--daq", "none", "--bench", "all", "--repeat", "1",
                                     "--profile", papers_pause, "--json", "--out", folder / "all"});
  ASSERT_EQ(run.status, 0) << run.err;
  const Json document = run.json();
  const Json& row = document.at("characteristics");
  for (const auto& [key, ms] : {std::pair{"sr_s", 0.4}, {"rr_s", 0.5}, {"sw_s", 0.4}, {"rw_s", 9}, {"rw_pause_s", 9}}) {
    EXPECT_NEAR(figure(row, key) * 1e3, ms, 0.2 * ms) << key;
  }
  EXPECT_EQ(row.at("locality_bytes"), 8 << 20);
  EXPECT_EQ(row.at("partitions"), 4);
  for (const auto& [key, factor] : {std::pair{"reverse_factor", 1}, {"in_place_factor", 1}, {"large_incr_factor", 2}}) {
    EXPECT_NEAR(std::log2(figure(row, key) / factor), 0, 1) << key;
  }
  ASSERT_EQ(document.at("hints").size(), 7);
  for (const Json& hint : document.at("hints")) EXPECT_EQ(lookup(hint, "time/holds"), true) << hint;
}

TEST(ModelCommand, PrintsClosedFormsBesideTheSimulation) {
  const Json model = run_flipwatt({"model", "--json"}).json();
  EXPECT_NEAR(figure(model, "schemes/rwp/closed_form/mean_wait_s"), 661.2e-6, 0.1e-6);
  EXPECT_NEAR(figure(model, "schemes/rwp/simulation/mean_wait_s"), 661.2e-6, 13e-6);
  EXPECT_TRUE(lookup(model, "schemes/cep/closed_form/mean_wait_s").is_null());
  const Finished changed = run_flipwatt({"model", "--valid-pages", "100", "--copy-time", "1ms", "--requests", "10k"});
  EXPECT_THAT(changed.out, HasSubstr("103.0 ms"));
  EXPECT_EQ(run_flipwatt({"model", "--valid-pages", "256"}).status, 2);
}

TEST(ModelCommand, PrintsADriveFileThatServesAsATarget) {
  const Scratch folder;
  const Path file = folder.write("mine.json", run_flipwatt({"model", "--print-drive", "kingston-dti"}).out);
  const Finished run = run_flipwatt({"run", "--target", "sim:" + file.string(), "--daq", "none", "--pattern", "SR",
                                     "--json", "--out", folder / "run"});
  EXPECT_NEAR(figure(run.json()["runs"][0], "response_time_s/mean"), 1.9e-3, 0.1e-3);
}

}  // namespace
}  // namespace flipwatt::test
