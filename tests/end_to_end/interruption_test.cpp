// Signals, closed streams, kills, and going on afterwards.
#include <gmock/gmock.h>

#include <csignal>
#include <filesystem>

#include "core/clock.h"
#include "core/json.h"
#include "core/warnings/results.h"
#include "station/import/open_result.h"
#include "station/store/layout.h"
#include "station/store/run_file.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;

class Interruption : public testing::Test {
 protected:
  /// Two quick runs on a scratch file.
  Words on_file(const Words& more = {}) const {
    return Words{"run",   "--target",   target_, "--scratch-size",  "1M", "--daq", "none", "--pattern",
                 "SR,RW", "--io-count", "20",    "--pause-between", "0",  "--out", out_} +
           more;
  }
  Words simulated(const Words& more = {}) const {
    return Words{"run",   "--target",   "sim:sata", "--rate", "5k", "--pattern",
                 "SR,RW", "--io-count", "100",      "--out",  out_, "--json"} +
           more;
  }
  /// A run of 100 seconds, of which some IOs are in its log when this returns.
  std::unique_ptr<Process> start_long_run() const {
    auto process =
        std::make_unique<Process>(flipwatt_command({"run", "--target", "null", "--daq", "none", "--pattern", "RR",
                                                    "--pause", "1ms", "--io-count", "100k", "--out", out_}));
    const HostTime deadline = host_clock().now() + 60s;
    for (std::error_code absent; host_clock().now() < deadline; host_clock().sleep_for(10ms)) {
      if (std::filesystem::file_size(out_ / "runs/0001/ios.bin", absent) > 100 && !absent) break;
    }
    return process;
  }
  static Finished in_shell(const std::string& script, const Words& words) {
    return Process(Words{"bash", "-c", script, "bash"} + flipwatt_command(words)).wait();
  }

  /// Makes a run's file as it would be after an interruption.
  template <class Change>
  void rewrite_run(std::size_t index, Change change) const {
    const Path path = station::layout::run_folder(out_, index) / station::layout::kRunFile;
    station::RunFile run = station::read_run_file(path);
    change(run);
    replace_file(path, run_file_text(run), Durability::kCrash);
  }
  void cut_last_run_short() const {
    rewrite_run(1, [](station::RunFile& run) { run.observation.complete = false; });
  }

  Scratch scratch_;
  Path out_ = scratch_ / "out", target_ = scratch_ / "target";
};

TEST_F(Interruption, ASignalThatComesTwiceAtOnceKeepsTheRun) {
  const auto process = start_long_run();
  process->signal(SIGTERM);
  host_clock().sleep_for(1ms);
  process->signal(SIGTERM);
  EXPECT_EQ(process->wait().status, 128 + SIGTERM);
  EXPECT_EQ(station::StoredResult(out_).run_count(), 1);
}

TEST_F(Interruption, AKilledRunOpensAsFarAsItsLogReaches) {
  const auto process = start_long_run();
  EXPECT_EQ(station::open_result(out_).run_count(), 0) << "a run that is going on is left alone";
  process->signal(SIGKILL);
  process->wait();
  const Json run = run_flipwatt({"show", out_, "--json"}).json().at("runs").at(0);
  EXPECT_GT(run.at("io_count"), 0);
  EXPECT_EQ(run.at("complete"), false);
  EXPECT_THAT(to_text(run.at("warnings")), HasSubstr("cut_short"));
  EXPECT_EQ(std::ranges::count(run_flipwatt({"export", out_, "--ios"}).out, '\n') - 1, run.at("io_count"));
  const Json again = run_flipwatt({"analyze", out_, "--out", scratch_ / "again", "--json"}).json();
  EXPECT_EQ(again.at("runs").at(0).at("io_count"), run.at("io_count"));
  EXPECT_FALSE(has_warning(station::open_result(scratch_ / "again").result().warnings, warning::kDamaged));
}

TEST_F(Interruption, APipeThatNobodyReadsDoesNotEndAPlan) {
  in_shell(R"(exec 3> >(:); wait $!; "$@" >&3 2>&3)", simulated());
  EXPECT_TRUE(station::open_result(out_).result().complete);
  EXPECT_TRUE(std::filesystem::exists(out_ / "report.html"));
}

TEST_F(Interruption, ClosedStreamsEndNoPlanAndNoMessageLandsInTheTarget) {
  EXPECT_EQ(in_shell(R"("$@" <&- >&- 2>&-)", on_file()).status, 1) << "the table was lost";
  EXPECT_TRUE(station::open_result(out_).result().complete);
  std::filesystem::remove_all(out_);
  EXPECT_EQ(run_flipwatt(on_file()).status, 0) << "the scratch file is still flipwatt's own";
}

TEST_F(Interruption, OutputThatWasLostIsAFailureEvenBesideAWarning) {
  run_flipwatt(simulated());
  std::filesystem::remove(out_ / "runs/0002/ios.bin");
  for (const Words& words : {Words{"export", out_, "--runs"}, Words{"show", out_}, Words{"show", out_, "--json"}}) {
    const Finished done = in_shell(R"("$@" >/dev/full)", words);
    EXPECT_EQ(done.status, 1);
    EXPECT_THAT(done.err, HasSubstr("cannot write to stdout"));
  }
}

TEST_F(Interruption, AReaderThatHasHadEnoughEndsAListingQuietly) {
  const Finished done = in_shell(R"("$@" | head -1; exit ${PIPESTATUS[0]})",
                                 {"run", "--dry-run", "--pattern", "RR", "--io-count", "100k"});
  EXPECT_EQ(done.status, 128 + SIGPIPE);
  EXPECT_THAT(done.err, testing::Not(HasSubstr("flipwatt: ")));
}

TEST_F(Interruption, AnExportThatFailsLeavesNoFile) {
  run_flipwatt(simulated());
  std::filesystem::create_directory(scratch_ / "exports");
  const Path file = scratch_ / "exports/file";
  for (const Words& kind :
       {Words{"--ios", "--out", file}, Words{"--perfetto", file}, Words{"--run", "1", "--sr", file}}) {
    EXPECT_NE(in_shell(R"(ulimit -f 1; "$@")", Words{"export", out_} + kind).status, 0);
    EXPECT_TRUE(std::filesystem::is_empty(scratch_ / "exports")) << kind[0];
  }
}

TEST_F(Interruption, ARefusalLeavesNoScratchFile) {
  out_ = scratch_.write("file", "") / "out";
  EXPECT_EQ(run_flipwatt(on_file()).status, 2);
  EXPECT_FALSE(std::filesystem::exists(target_));
}

TEST_F(Interruption, ARunWithoutItsAnalysisGetsItFromShowAnalyzeAndResume) {
  const Json runs = run_flipwatt(simulated()).json().at("runs");
  const std::string samples = content_of(out_ / "runs/0002/samples.bin");
  rewrite_run(1, [](station::RunFile& run) { run.findings.reset(); });
  EXPECT_TRUE(has_warning(station::StoredResult(out_).result().warnings, warning::kNotAnalysed));
  EXPECT_EQ(run_flipwatt({"show", out_, "--json"}).json().at("runs"), runs);
  EXPECT_EQ(run_flipwatt({"analyze", out_, "--out", scratch_ / "again", "--json"}).json().at("runs"), runs);
  const Finished resumed = run_flipwatt(simulated({"--resume"}));
  EXPECT_EQ(resumed.json().at("runs"), runs);
  EXPECT_THAT(resumed.err, testing::Not(HasSubstr("measured again")));
  EXPECT_EQ(content_of(out_ / "runs/0002/samples.bin"), samples);
}

TEST_F(Interruption, ResumeRemovesOnlyItsOwnFilesOfTheUnfinishedRunAndSaysSo) {
  run_flipwatt(on_file());
  cut_last_run_short();
  std::filesystem::create_directory(out_ / "runs/0002/photos");
  const Path notes = scratch_.write("out/runs/0002/photos/notes.txt", "the cable came loose");
  const Finished resumed = run_flipwatt(on_file({"--resume"}));
  EXPECT_EQ(resumed.status, 0);
  EXPECT_THAT(resumed.err,
              HasSubstr("Run 2 was not finished and is measured again. That removes its run.json, ios.bin"));
  EXPECT_EQ(content_of(notes), "the cable came loose");
}

TEST_F(Interruption, ResumeRemovesNoFinishedRunThatIsDamaged) {
  run_flipwatt(on_file());
  const std::string log = content_of(out_ / "runs/0002/ios.bin");
  for (const char* name : {"runs/0002/run.json", "manifest.json"}) {
    const std::string bytes = content_of(out_ / name);
    std::filesystem::resize_file(out_ / name, 100);
    const Finished refused = run_flipwatt(on_file({"--resume"}));
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, testing::AllOf(HasSubstr(name), HasSubstr("[damaged]")));
    EXPECT_EQ(content_of(out_ / "runs/0002/ios.bin"), log);
    replace_file(out_ / name, bytes, Durability::kCrash);
  }
}

TEST_F(Interruption, ResumeLeavesAUsersFileThatHasOneOfItsNames) {
  run_flipwatt(on_file());
  cut_last_run_short();
  const Path users = scratch_.write("out/runs/0002/samples.bin", "from the oscilloscope");
  EXPECT_THAT(run_flipwatt(on_file({"--resume"})).err, HasSubstr("samples.bin is not flipwatt's"));
  EXPECT_EQ(content_of(users), "from the oscilloscope");
}

TEST_F(Interruption, ResumeKnowsItsMediumByIdentityAndNotByName) {
  run_flipwatt(on_file());
  cut_last_run_short();
  const Path moved = scratch_ / "moved";
  std::filesystem::rename(target_, moved);
  EXPECT_EQ(run_flipwatt(on_file({"--resume"})).status, 2);
  EXPECT_FALSE(std::filesystem::exists(target_));

  const std::string other(1 << 20, 'u');
  scratch_.write("target", other);
  const Finished refused = run_flipwatt(on_file({"--resume", "--destroy", target_}));
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("add --same-medium"));
  EXPECT_EQ(content_of(target_), other);

  const Path first_name = std::exchange(target_, moved);
  EXPECT_EQ(run_flipwatt(on_file({"--resume"})).status, 0);

  cut_last_run_short();
  target_ = first_name;
  EXPECT_EQ(run_flipwatt(on_file({"--resume", "--same-medium"})).status, 2) << "that is no consent to overwrite";
  const Finished vouched = run_flipwatt(on_file({"--resume", "--same-medium", "--destroy", target_}));
  EXPECT_EQ(vouched.status, 0);
  EXPECT_THAT(vouched.err, HasSubstr("[medium_unproven]"));
}

}  // namespace
}  // namespace flipwatt::test
