// inspect, analyze and export on files with known truth.
#include <gmock/gmock.h>

#include <random>

#include "core/json.h"
#include "core/strings.h"
#include "formats/recordings/recording_file.h"
#include "formats/text/cells.h"
#include "records/memory_recording.h"
#include "tests/support/program.h"

namespace flipwatt::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

constexpr double kRate = 50e3, kIdleWatts = 0.5, kBusyWatts = 2;
constexpr int kIos = 300, kLeadSamples = 25'000;

using Table = std::vector<std::map<std::string, std::string>>;

Table table_of(const std::string& csv) {
  Table table;
  std::vector<std::string_view> names, cells;
  for (const std::string_view line : split(trim(csv), '\n')) {
    text::split_cells(line, ',', names.empty() ? names : cells);
    if (cells.empty()) continue;
    EXPECT_EQ(cells.size(), names.size());
    auto& row = table.emplace_back();
    for (std::size_t i = 0; i < cells.size(); ++i) row[std::string(names.at(i))] = text::cell_text(cells[i]);
  }
  return table;
}

double sum_of(const Table& table, const std::string& column) {
  double sum = 0;
  for (const auto& row : table) sum += text::parse_number(row.at(column)).value_or(0);
  return sum;
}

/// A meter's recording of writes that last whole samples, and their log on another clock.
class Files : public testing::Test {
 protected:
  Files() {
    std::mt19937 random(7);
    std::vector<double> watts(kLeadSamples, kIdleWatts);
    std::string log_text = "submit_s,response_time_s,mode,offset,size\n";
    for (int io = 0; io < kIos; ++io) {
      const std::size_t length = 40 + random() % 100;
      log_text += fmt::format("{:.9f},{:.9f},write,{},4096\n", 5000 + static_cast<double>(watts.size()) / kRate,
                              static_cast<double>(length) / kRate, io * 4096);
      watts.insert(watts.end(), length, kBusyWatts);
      busy_samples += static_cast<double>(length);
      running_samples = static_cast<double>(watts.size() - kLeadSamples);
      watts.insert(watts.end(), 10 + random() % 50, kIdleWatts);
    }
    watts.insert(watts.end(), kLeadSamples, kIdleWatts);
    std::string power_text = "Time (ms),Power (mW)\n";
    for (std::size_t i = 0; i < watts.size(); ++i) {
      const double milliwatts = watts[i] * 1e3 + static_cast<double>(random() % 21) - 10;
      power_text += fmt::format("{:.2f},{}\n", static_cast<double>(i) / kRate * 1e3, milliwatts);
      joules += milliwatts / 1e3 / kRate;
    }
    power = folder.write("power.csv", power_text);
    log = folder.write("io.csv", log_text);
  }

  Json analyze(const Words& words, const std::string& name = "out") const {
    const Finished done = run_flipwatt(Words{"analyze", "--json", "--out", folder / name} + words);
    EXPECT_EQ(done.status, 0) << done.err;
    return done.json();
  }

  Table exported(const Words& words) const {
    const Finished done = run_flipwatt(Words{"export", folder / "out"} + words);
    EXPECT_EQ(done.status, 0) << done.err;
    return table_of(done.out);
  }

  Scratch folder;
  std::string power, log;
  double joules = 0, busy_samples = 0, running_samples = 0;
};

TEST_F(Files, InspectSaysHowTheFileWasUnderstood) {
  const Json file =
      run_flipwatt(
          {"inspect", folder.write("f.txt", "t (ms)\tI (mA)\tStatus\n0\t100\t0\n2\t\t0\n4\t300\t1\n"), "--json"})
          .json();
  EXPECT_EQ(file.at("samples"), 3);
  EXPECT_EQ(file.at("interval_s"), 0.002);
  const Json& channel = file.at("channels").at(0);
  EXPECT_EQ(channel.at("unit"), "A");
  EXPECT_NEAR(channel.at("mean"), 0.2, 1e-7);
  EXPECT_EQ(channel.at("max"), 0.3);
  EXPECT_EQ(channel.at("missing"), 1);
  EXPECT_EQ(file.at("ignored_columns"), Json({"Status"}));
}

TEST_F(Files, AnIdleWindowThatIsGivenIsUsedAndKept) {
  const Json first = analyze({"--power", power, "--io", log, "--idle-window", "100ms,0.3s"});
  for (const Json& result : {first, analyze({folder / "out"}, "again")}) {
    EXPECT_EQ(lookup(result.at("runs").at(0), "windows/idle"), Json({{"from_s", 0.1}, {"to_s", 0.3}}));
  }
  for (const char* window : {"0.3s", "0.3s,0.1s", "0.3s,0.9s", "1h,2h"}) {
    const Finished done = run_flipwatt({"analyze", folder / "out", "--idle-window", window, "--out", folder / "no"});
    EXPECT_EQ(done.status, 2) << window;
    EXPECT_THAT(done.err, HasSubstr("--idle-window"));
    EXPECT_FALSE(exists(folder / "no"));
  }
}

TEST_F(Files, AnalyzeGivesJoulesPerIoAndAgainWithOtherSettings) {
  const Json first = analyze({"--power", power, "--io", log, "--io-ignore", "0", "--label", "ssd"});
  const double per_io = (kIdleWatts * running_samples + (kBusyWatts - kIdleWatts) * busy_samples) / kRate / kIos;
  EXPECT_NEAR(number_at(first.at("runs").at(0), "energy_per_io_j/value").value() / per_io, 1, 1e-3);
  EXPECT_NEAR(number_at(first.at("runs").at(0), "sync/start_s").value(), kLeadSamples / kRate, 0.5 / kRate);
  EXPECT_NEAR(number_at(first, "recording/energy_j/value").value() / joules, 1, 1e-6);

  const Json again = analyze({folder / "out", "--io-ignore", "100"}, "again");
  EXPECT_EQ(again.at("label"), "ssd");
  EXPECT_EQ(again.at("runs").at(0).at("io_ignore"), 100);
}

TEST_F(Files, OneFlagCorrectsAStoredCircuitAndTheFilesWarningsStay) {
  const std::string amperes = folder.write("a.csv", "time_s,i_a\n0.0,0.5\n0.1,\n0.2,0.5\n");
  EXPECT_NEAR(
      number_at(analyze({"--power", amperes, "--channel", "i_a", "--supply", "5"}), "recording/power_w/value").value(),
      2.5, 1e-6);
  const Json again = analyze({folder / "out", "--supply", "12"}, "again");
  EXPECT_NEAR(number_at(again, "recording/power_w/value").value(), 6, 1e-6);
  EXPECT_THAT(again.at("warnings").dump(), HasSubstr("values_missing"));
}

TEST_F(Files, BadInputLeavesNoResultFolder) {
  const std::string spoiled =
      folder.write("spoiled.csv", content_of(power) + std::string(2 << 20, '\n') + "9999,oops\n");
  for (const Words& words :
       {Words{"--power", spoiled}, Words{"--power", power, "--channel", "CH9"}, Words{"--power", power, "--io", power},
        Words{"--power", power, "--io", log, "--io-ignore", "300"}, Words{power}}) {
    const Finished done = run_flipwatt(Words{"analyze", "--out", folder / "out"} + words);
    EXPECT_EQ(done.status, 2) << done.err;
    EXPECT_FALSE(std::filesystem::exists(folder / "out")) << done.err;
  }
}

TEST_F(Files, ExportsConserveEnergyAndHoldNoFormula) {
  analyze({"--power", power, "--io", log, "--io-ignore", "20", "--label", "=cmd(\"x\"),1"});
  for (const char* resolution : {"0", "33us", "7ms", "1h"}) {
    EXPECT_NEAR(sum_of(exported({"--power", "--resolution", resolution}), "energy_j") / joules, 1, 1e-6) << resolution;
  }
  const Table ios = exported({"--ios"});
  ASSERT_EQ(ios.size(), kIos);
  EXPECT_EQ(ios[0].at("submit_s"), "5000.500000000");
  EXPECT_EQ(ios[19].at("ignored"), "true");
  EXPECT_EQ(ios[20].at("ignored"), "false");
  EXPECT_NEAR(sum_of(ios, "energy_j") / (kBusyWatts * busy_samples / kRate), 1, 5e-3);
  const Table runs = exported({"--runs"});
  EXPECT_EQ(runs.at(0).at("result"), "'=cmd(\"x\"),1");
  EXPECT_EQ(runs.at(0).at("io_ignore"), "20");
}

TEST_F(Files, TheSessionAndTheTraceShowIosAgainstPower) {
  analyze({"--power", power, "--io", log});
  exported({"--sr", folder / "out.sr"});
  MemoryRecording session;
  formats::read_recording_file(folder / "out.sr", {}, session);
  std::vector<float> watts(session.end()), in_flight(session.end());
  session.read(channel_index(session.info(), "drive power"), 0, watts);
  session.read(channel_index(session.info(), "IO in flight"), 0, in_flight);
  for (std::size_t i = 0; i < watts.size(); ++i) ASSERT_EQ(in_flight[i] == 1, watts[i] > 1) << i;

  exported({"--perfetto", folder / "trace.json"});
  const Json events = Json::parse(content_of(folder / "trace.json")).at("traceEvents");
  const auto is_write = [](const Json& event) { return event.at("name") == "write"; };
  EXPECT_EQ(std::count_if(events.begin(), events.end(), is_write), kIos);
  EXPECT_NEAR(std::find_if(events.begin(), events.end(), is_write)->at("ts"), 500'000, 10);
  EXPECT_TRUE(std::any_of(events.begin(), events.end(),
                          [](const Json& event) { return event.at("ph") == "C" && event.at("name") == "Power"; }));

  const std::string before = content_of(folder / "out.sr");
  for (const char* flag : {"--sr", "--perfetto"})
    EXPECT_EQ(run_flipwatt({"export", folder / "out", flag, folder / "out.sr"}).status, 2);
  EXPECT_EQ(content_of(folder / "out.sr"), before);
}

TEST_F(Files, AnExportedGapIsEmptyAndCountsOnce) {
  std::string text = "time_s,power_w\n";
  for (int i = 0; i < 200; ++i) text += fmt::format("{:.3f},2\n", (i < 105 ? i : i + 1000) / 1e3);
  analyze({"--power", folder.write("gap.csv", text)});
  const Table steps = exported({"--power", "--resolution", "100ms"});
  std::vector<std::string> cells;
  for (const auto& step : steps)
    cells.push_back(step.at("time_s") + " " + step.at("power_w") + " " + step.at("coverage"));
  EXPECT_THAT(cells, ElementsAre("0 2 1", "0.1 2 0.05", "0.2  0", "1.1 2 0.95"));
  EXPECT_NEAR(sum_of(steps, "energy_j"), 0.4, 1e-9);
}

TEST_F(Files, ExportedTimeDoesNotDriftAt24MHz) {
  std::string text;
  for (int i = 0; i <= 24'000; ++i) text += "1\n";
  analyze({"--power", folder.write("fast.txt", text), "--rate", "24M", "--unit", "CH1=W"});
  EXPECT_EQ(exported({"--power", "--resolution", "0"}).back().at("time_s"), "0.001");
}

TEST_F(Files, WithoutSyncOnlyTheAlignedFiguresAreWithheld) {
  std::string text = "time_s,power_w\n";
  for (int i = 0; i < 5000; ++i) text += fmt::format("{:.3f},2\n", i / 1e3);
  const Json result = analyze({"--power", folder.write("flat.csv", text), "--io", log});
  EXPECT_TRUE(result.at("runs").at(0).at("energy_per_io_j").is_null());
  EXPECT_NEAR(sum_of(exported({"--power"}), "energy_j"), 10, 1e-6);
  const Table ios = exported({"--ios"});
  EXPECT_EQ(ios.size(), kIos);
  EXPECT_EQ(ios.at(0).at("energy_j"), "");
  EXPECT_THAT(run_flipwatt({"export", folder / "out", "--sr", folder / "out.sr"}).err, HasSubstr("no_sync"));
  EXPECT_THAT(run_flipwatt({"export", folder / "out", "--perfetto", folder / "t.json"}).err, HasSubstr("no_sync"));
}

TEST_F(Files, SimulatedFiguresSaySoInEveryExportAndAfterReadingOneBack) {
  const Finished run = run_flipwatt({"run", "--target", "sim:mtron", "--pattern", "SR", "--io-count", "200", "--repeat",
                                     "2", "--out", folder / "out"});
  ASSERT_EQ(run.status, 0) << run.err;
  for (const char* kind : {"--runs", "--ios", "--power"}) {
    const Table table = exported({kind});
    EXPECT_EQ(table.back().at("simulated"), "true");
    EXPECT_EQ(table.back().at("run"), "2");
  }
  exported({"--perfetto", folder / "trace.json", "--run", "2"});
  EXPECT_THAT(text_at(Json::parse(content_of(folder / "trace.json")).at("traceEvents").at(0), "args/name"),
              StartsWith("SIMULATED"));
  exported({"--sr", folder / "out.sr"});
  EXPECT_EQ(analyze({"--power", folder / "out.sr", "--channel", "simulated power"}, "back").at("simulated"), true);
}

}  // namespace
}  // namespace flipwatt::test
