// Several instruments in one run, the drive's own meter, and the programs that a station file names.
#include <fcntl.h>
#include <gmock/gmock.h>
#include <unistd.h>

#include "daq/combined_source.h"
#include "records/memory_recording.h"
#include "tests/instruments/meter_reading.h"
#include "tests/instruments/serial_stand_ins.h"
#include "tests/instruments/together.h"
#include "tests/support/paths.h"

namespace flipwatt::test {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::HasSubstr;
using testing::Not;

const Words kAnalyzer{"--daq", "sigrok:fx2lafw", "--rate", "50k", "--channel", "A0"};
constexpr const char* kSteadyProgram = "sh -c 'echo power_w; while sleep 0.01; do echo 1.25; done'";

double value_at(const Json& part, const std::string& key) { return number_at(part, key + "/value").value_or(NAN); }

TEST(FurtherMeters, HaveTheirOwnFiguresAndATotal) {
  const StandInBench bench;
  const RaplStandIn processor(bench.folder() / "powercap");
  const Finished finished =
      run_counted_writes(bench, kAnalyzer + bench.circuit_flags() +
                                    Words{"--meter", "cpu=" + processor.source(), "--total", "cpu", "--meter",
                                          std::string("fan=pipe:") + kSteadyProgram});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const Json run = finished.json().at("runs").at(0), &meters = run.at("meters");
  const StandInBench::Truth truth = bench.last_writes(kWrites);
  const double seconds_per_io = (truth.to - truth.from) / kWrites, cpu = RaplStandIn::kWatts * seconds_per_io;
  ASSERT_EQ(meters.size(), 3);
  EXPECT_NEAR(value_at(run, "energy_j"), truth.joules, 0.01 * truth.joules);
  EXPECT_NEAR(value_at(meters[0], "energy_per_io_j"), cpu, 0.1 * cpu);
  EXPECT_EQ(meters[0].at("self_reported"), true);
  EXPECT_GT(number_at(meters[0], "flipwatt_cores"), 0);
  EXPECT_NEAR(value_at(meters[1], "energy_per_io_j"), 1.25 * seconds_per_io, 0.01 * seconds_per_io);
  EXPECT_EQ(meters[2].at("name"), "total");
  EXPECT_DOUBLE_EQ(value_at(meters[2], "energy_j"), value_at(run, "energy_j") + value_at(meters[0], "energy_j"));
  const Json again =
      run_flipwatt({"analyze", bench.folder() / "out", "--json", "--out", bench.folder() / "again"}).json();
  EXPECT_EQ(again.at("runs").at(0).at("meters"), meters);
}

TEST(FurtherMeters, NeedNoInstrumentOnTheDrive) {
  const StandInBench bench;
  const SerialStandIn meter(powersensor3(bench.world()));
  const Finished finished =
      run_counted_writes(bench, {"--daq", "none", "--meter", "slot=powersensor3:" + meter.path()});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const Json run = finished.json().at("runs").at(0);
  const StandInBench::Truth truth = bench.last_writes(kWrites);
  const double net = (truth.joules - 0.5 * (truth.to - truth.from)) / kWrites;
  EXPECT_TRUE(run.at("power_w").is_null());
  EXPECT_NEAR(value_at(run.at("meters").at(0), "net_energy_per_io_j"), net, 0.02 * net);
}

TEST(FurtherMeters, OneThatIsLostCostsOnlyItsOwnFigures) {
  const StandInBench bench;
  const Path out = bench.folder() / "out";
  // It ends once the first run samples, and serves the second.
  const std::string dying = fmt::format(
      "sh -c 'echo power_w; until [ -e {0}/runs/0001 -a ! -e {0}/runs/0002 ]; do echo 1.25; sleep 0.01; done'",
      out.string());
  const Finished finished =
      run_counted_writes(bench, kAnalyzer + bench.circuit_flags() +
                                    Words{"--meter", "fan=pipe:" + dying, "--total", "fan", "--repeat", "2"});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const Json runs = finished.json().at("runs");
  EXPECT_GT(value_at(runs.at(0), "energy_j"), 0);
  EXPECT_THAT(warning_codes(runs.at(0)), Contains("meter_lost"));
  for (const Json& meter : runs.at(0).at("meters")) EXPECT_TRUE(meter.at("energy_j").is_null());
  EXPECT_NEAR(value_at(runs.at(1).at("meters").at(0), "power_w"), 1.25, 1e-6);
}

TEST(FurtherMeters, MistakesAreRefusedBeforeAnyIo) {
  const StandInBench bench;
  const auto refusal_with = [&](const Words& flags) {
    const Finished finished = run_counted_writes(bench, Words{"--daq", "none"} + flags);
    EXPECT_EQ(finished.status, 2);
    return finished.err;
  };
  EXPECT_THAT(refusal_with({"--meter", "rapl:"}), HasSubstr("cpu=rapl:"));
  EXPECT_THAT(refusal_with({"--meter", "a,b=rapl:"}), HasSubstr("cannot name a meter"));
  EXPECT_THAT(refusal_with({"--meter", "cpu=rapl:", "--meter", "CPU=rapl:"}), HasSubstr("is taken"));
  EXPECT_THAT(refusal_with({"--total", "cpu"}), HasSubstr("no meter 'cpu'"));
  EXPECT_THAT(refusal_with({"--meter", "probe=sigrok:fx2lafw"}), HasSubstr("in a station file"));
  EXPECT_EQ(bench.world().writes, 0);
}

TEST(SecondInstrument, ItsRailCountsInTheDrivesFigures) {
  // Both see the same drive, the PowerSensor3's second rail 30% of it.
  const StandInBench bench;
  const SerialStandIn meter(powersensor3(bench.world()));
  const Path station =
      bench.folder().write("two.json", fmt::format(R"({{"daq": "sigrok:fx2lafw", "rate": "200k", "rails": [
      {{"name": "5V", "channel": "A0", "shunt": 0.1, "gain": 100, "supply": 5}}, {{"daq": "powersensor3:{}", "channel": "current1"}}]}})",
                                                   meter.path()));
  const Finished finished = run_counted_writes(bench, {"--station", station});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const Json run = finished.json().at("runs").at(0);
  const double joules = bench.last_writes(kWrites).joules;
  EXPECT_NEAR(value_at(run, "energy_j"), 1.3 * joules, 0.015 * joules);
  EXPECT_EQ(run.at("rails").at(1).at("name"), "12V");
  EXPECT_NEAR(value_at(run.at("rails").at(1), "energy_j"), 0.3 * joules, 0.005 * joules);
  EXPECT_GT(number_at(run, "coverage"), 0.999);
}

/// Delivers its samples at the start, as if sample 0 had been taken at `origin`.
struct CannedSource : daq::Source {
  CannedSource(double rate, Duration first_at, std::vector<float> canned)
      : stream{.rate = rate, .channels = {{"P", Unit::kWatt}}}, origin(first_at), values(std::move(canned)) {}
  const StreamInfo& info() const override { return stream; }
  void start(SampleSink& sink) override {
    sink.begin(stream);
    sink.samples(0, 0, values);
    sink.arrival({std::ssize(values), origin + from_seconds(static_cast<double>(values.size()) / stream.rate)});
  }
  std::optional<std::string> failure() const override { return {}; }
  void stop() override {}

  StreamInfo stream;
  HostTime origin;
  std::vector<float> values;
};

TEST(SecondInstrument, IsAveragedOverTheFirstOnesSamples) {
  std::vector<std::unique_ptr<daq::Source>> sources;
  sources.push_back(std::make_unique<CannedSource>(2, 1125ms, std::vector<float>{1, 1}));
  sources.push_back(std::make_unique<CannedSource>(4, 1s, std::vector<float>{0, 4, 8, 16, 32, 0, 0, 0, 0}));
  MemoryRecording recording;
  const auto both = daq::combine_sources(std::move(sources));
  both->start(recording);
  std::vector<float> values(2);
  recording.read(channel_index(both->info(), "2.P"), 0, values);
  EXPECT_THAT(values, testing::ElementsAre((0 / 2 + 4 + 8 / 2) / 2, (8 / 2 + 16 + 32 / 2) / 2));
}

TEST(DrivesOwnMeter, GivesJoulesWithoutWiringAndSaysWhoseTheyAre) {
  const StandInBench bench({.write_seconds = 9e-3});
  const Finished finished = run_counted_writes(bench, {"--daq", "nvme:", "--controller", bench.marker_path()});
  ASSERT_EQ(finished.status, 0) << finished.err;
  const Json result = finished.json();
  const Estimate<double> joules = estimate_at(result.at("runs").at(0), "energy_j").value_or(Estimate<double>{});
  EXPECT_NEAR(joules.value, bench.last_writes(kWrites).joules, joules.u95);
  EXPECT_LT(joules.u95, joules.value);
  EXPECT_EQ(lookup(result, "setup/instrument/self_reported"), true);
  EXPECT_THAT(warning_codes(result), Contains("self_reported"));
}

struct StationProgram : testing::Test {
  Words run_words(const std::string& out) const {
    return {"run", "--target",  "null",  "--pattern", "SR",        "--io-count",
            "10",  "--station", station, "--out",     folder / out};
  }
  /// `meter` on a terminal, where `typed` waits to be read.
  Finished on_terminal(const std::string& typed) const {
    const SerialStandIn terminal([typed, shown = std::string()](std::string_view more) mutable {
      const bool was_asked = shown.ends_with("[y/N] ");
      shown += more;
      return !was_asked && shown.ends_with("[y/N] ") ? typed : "";
    });
    const std::string line = fmt::format("stty icanon <{0}; exec \"$@\" <{0} 2>{0}", terminal.path());
    Finished finished =
        Process(Words{"sh", "-c", line, "sh"} + flipwatt_command({"meter", "--duration", "10ms", "--station", station}),
                {"XDG_STATE_HOME=" + folder.path().string()})
            .wait();
    finished.err = terminal.received();
    return finished;
  }

  Scratch folder;
  std::string command =
      fmt::format("sh -c 'echo >> {}; echo power_w; i=0; while sleep 0.01; do echo 1.$((i = 1 - i)); done'",
                  (folder / "ran").string());
  Path station = folder.write("bench.json", to_text({{"daq", "pipe:" + command}}));
};

TEST_F(StationProgram, IsShownWholeAndStored) {
  EXPECT_THAT(run_flipwatt(run_words("dry") + Words{"--dry-run"}).err, HasSubstr(command));
  EXPECT_THAT(run_flipwatt(run_words("none") + Words{"--daq", "none"}).err, Not(HasSubstr("echo")));
  EXPECT_FALSE(exists(folder / "ran"));
  const Finished finished = run_flipwatt(run_words("out") + Words{"--json"});
  EXPECT_THAT(finished.err, HasSubstr(command));
  EXPECT_EQ(lookup(finished.json(), "setup/programs"), Json::array({command}));
}

TEST_F(StationProgram, IsAskedAboutOnceOnATerminal) {
  for (const char* answer : {"\n", "no\n", "\x03"}) EXPECT_EQ(on_terminal(answer).status, 2);
  EXPECT_FALSE(exists(folder / "ran"));
  EXPECT_EQ(on_terminal("y\n").status, 0);
  EXPECT_EQ(on_terminal("n\n").status, 0);
  folder.write("bench.json", to_text({{"daq", "pipe:" + command + " changed"}}));
  EXPECT_EQ(on_terminal("n\n").status, 2);
  EXPECT_EQ(content_of(folder / "ran"), "\n\n");
}

TEST_F(StationProgram, AnApprovalOfVersion1StillHolds) {
  std::string record = content_of(source_folder() / "tests/formats/programs-1.json");
  record.replace(record.find("/station"), 8, canonical(folder.path()).string());
  create_directories(folder / "flipwatt");
  folder.write("flipwatt/programs.json", record);
  folder.write("bench.json", to_text({{"daq", "pipe:false"}}));
  EXPECT_THAT(on_terminal("n\n").err, HasSubstr("ended with status 1"));
}

TEST(Examples, StationFilesForMetersLoad) {
  for (const auto& entry : std::filesystem::directory_iterator(source_folder() / "examples/meters")) {
    const Finished finished =
        run_flipwatt({"run", "--dry-run", "--pattern", "SR", "--io-count", "1", "--station", entry.path()});
    EXPECT_EQ(finished.status, 0) << finished.err;
  }
}

TEST(Examples, PipeScriptsGiveWattsFromStandInsForTheirPackages) {
  Together cases;
  const auto add = [&](const std::string& script, const Words& flags) {
    cases.add(script, [=] {
      const Finished finished =
          run_meter(fmt::format("pipe:python3 -B '{}/examples/pipes/'{}", source_folder().string(), script), flags,
                    {"PYTHONPATH=" + (source_folder() / "tests/instruments/packages").string()});
      ASSERT_EQ(finished.status, 0) << finished.err;
      EXPECT_NEAR(number_at(finished.json(), "power_w").value_or(0), 1.5, 0.015);
    });
  };
  add("read_joulescope.py", {"--rate", "10k"});
  add("read_quarch.py USB:QTL1999-05-005", {});
}

}  // namespace
}  // namespace flipwatt::test
