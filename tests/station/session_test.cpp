// Whole runs on the simulated bench, against its truth.
#include "station/session/session.h"

#include <gmock/gmock.h>

#include "simulator/bench.h"
#include "station/import/reanalysis.h"
#include "station/result/json.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::HasSubstr;

class SimulatedSession : public testing::Test {
 protected:
  void open(const simulator::Reality& reality, const std::string& drive = "sata") {
    simulator::Bench simulation({.drive = drive, .rate = 100'000, .reality = reality});
    truth_.emplace(simulation.truth());
    bench_ = {simulation.target(), simulation.source({"A0"}), simulation.circuit()};
    result_.emplace(ResultWriter::create(scratch_ / "out", "", true, describe(bench_)));
    session_.emplace(bench_, *result_, std::vector<Observer*>{}, stop_.get_token());
  }

  Json measure(Baseline baseline, std::uint64_t count, std::size_t ignore = 0, const Timing& timing = {}) {
    const Pattern pattern{.baseline = baseline, .target_size = bench_.target->info().size, .io_count = count};
    return json_of(session_->measure(plan_pattern(pattern, ignore), timing));
  }

  StoredRun stored(std::size_t index) const { return StoredResult(scratch_ / "out").load_run(index); }

  double true_joules_per_io(const StoredRun& run, std::size_t ignore) const {
    const sync::Activity activity = sync::activity_of(run.log, ignore);
    return truth_->energy(activity.running).value / static_cast<double>(activity.ios);
  }

  static std::vector<std::string> codes_of(const Json& run) {
    std::vector<std::string> codes;
    for (const Json& warning : run.at("warnings")) codes.push_back(text_at(warning, "code"));
    return codes;
  }

  test::Scratch scratch_;
  std::stop_source stop_;
  std::optional<simulator::Truth> truth_;
  Bench bench_;
  std::optional<ResultWriter> result_;
  std::optional<Session> session_;
};

TEST_F(SimulatedSession, EnergyPerIoAndIdleAreWithinHalfAPercentOfTheTruth) {
  open({});
  const Json run = measure(Baseline::kRandomWrite, 3000, 500);
  EXPECT_NEAR(*number_at(run, "energy_per_io_j/value") / true_joules_per_io(stored(0), 500), 1, 0.005);
  EXPECT_NEAR(*number_at(run, "idle_power_w/value") / truth_->idle_power().value, 1, 0.005);
}

TEST_F(SimulatedSession, SyncReadsStayOutOfTheIdleRunningAndTailWindows) {
  open({}, "mtron");
  measure(Baseline::kRandomWrite, 400);
  const StoredRun run = stored(0);
  const Json figures = json_of(run.figures);
  ASSERT_GT(run.evidence.sync_reads.size(), 10);
  for (const IoRecord& read : run.evidence.sync_reads) {
    ASSERT_EQ(read.mode, Mode::kRead);
    for (const std::string window : {"windows/idle", "windows/running", "windows/tail"}) {
      ASSERT_TRUE(to_seconds(run.alignment->map.to_recording(read.completion())) <=
                      number_at(figures, window + "/from_s") ||
                  to_seconds(run.alignment->map.to_recording(read.submit)) >= number_at(figures, window + "/to_s"))
          << window;
    }
  }
  // The closing reads waited for the background work: after them the drive draws only idle power.
  const HostTime quiet = *run.evidence.quiet_until;
  EXPECT_GT(quiet - run.log.back().completion(), 500ms);
  EXPECT_NEAR((truth_->energy({quiet - 100ms, quiet}) / 100ms) / truth_->idle_power(), 1, 0.001);
}

TEST_F(SimulatedSession, RunsAreThePauseApart) {
  open({});
  measure(Baseline::kRandomRead, 100);
  measure(Baseline::kRandomRead, 100, 0, {.pause = 7s});
  const Duration rest = stored(1).log.front().submit - stored(0).log.back().completion();
  EXPECT_GE(rest, 7s);
  EXPECT_LT(rest, 8s);
}

TEST_F(SimulatedSession, AnIoErrorKeepsWhatWasMeasured) {
  open({.failing_write = 200});
  EXPECT_THROW(measure(Baseline::kSequentialWrite, 1000), MeasurementError);
  const Json run = json_of(stored(0).figures);
  EXPECT_EQ(run.at("io_count"), 200);
  EXPECT_EQ(run.at("complete"), false);
  EXPECT_THAT(to_text(run.at("warnings")), HasSubstr(std::to_string(200 * 32768)));
}

TEST_F(SimulatedSession, AnInstrumentThatEndsEarlyIsReportedAndResponseTimesSurvive) {
  open({.fails_after = 3s});
  EXPECT_THROW(measure(Baseline::kRandomRead, 10'000), MeasurementError);
  const Json run = json_of(stored(0).figures);
  EXPECT_THAT(codes_of(run), Contains("samples_lost"));
  EXPECT_GT(number_at(run, "response_time_s/mean"), 0);
}

TEST_F(SimulatedSession, ARunThatEndsInItsStartUpHasNoFiguresRatherThanWrongOnes) {
  open({.failing_write = 50});
  EXPECT_THROW(measure(Baseline::kSequentialWrite, 1000, 100), MeasurementError);
  const Json run = json_of(stored(0).figures);
  EXPECT_THAT(codes_of(run), Contains("no_running_phase"));
  EXPECT_TRUE(run.at("response_time_s").is_null() && run.at("energy_per_io_j").is_null());
}

TEST_F(SimulatedSession, AStoredRunIsAnalysedAgainWithAnotherIoIgnore) {
  open({});
  measure(Baseline::kRandomWrite, 2000);
  const StoredResult first(scratch_ / "out");
  ResultWriter again = ResultWriter::create(scratch_ / "again", "", false, first.result().setup);
  analyze_again(first, again, [](Observation& run) { run.io_ignore = 700; });
  const Json document = json_of(StoredResult(scratch_ / "again").result());
  EXPECT_EQ(document.at("simulated"), true);
  EXPECT_NEAR(*number_at(document.at("runs").at(0), "energy_per_io_j/value") / true_joules_per_io(stored(0), 700), 1,
              0.005);
}

TEST(FitCircuit, AnInstrumentKnownToBeOffWidensOnlyTheAssumedTolerance) {
  const StreamInfo scope{.channels = {{"CH1"}}, .gain_error = 0.1};
  calibration::Circuit circuit{.rails = {{.shunt = Ohms{0.05}, .supply = Volts{5}}}};
  EXPECT_EQ(fit_circuit(circuit, scope).rails[0].gain_tolerance.half_width, 0.1);
  circuit.rails[0].gain_tolerance = {0.02, false};
  EXPECT_EQ(fit_circuit(circuit, scope).rails[0].gain_tolerance.half_width, 0.02);
}

TEST(PowerMonitor, PairsChannelsThatArriveApartAndLeavesOutGaps) {
  Observer nobody;
  PowerMonitor monitor({.rails = {{.channel = "a"}, {.channel = "b"}}}, nobody);
  monitor.begin({.rate = 1000, .channels = {{"a", Unit::kWatt}, {"b", Unit::kWatt}}});
  monitor.samples(0, 0, std::vector<float>(100, 1));
  monitor.samples(1, 0, std::vector<float>(40, 2));
  monitor.samples(1, 60, std::vector<float>(40, 4));
  const HostTime origin(5s);
  monitor.arrival({100, origin + 100ms});
  EXPECT_NEAR(monitor.mean({origin, origin + 100ms})->value, 4, 1e-6);
  EXPECT_FALSE(monitor.mean({origin + 41ms, origin + 60ms}));
}

}  // namespace
}  // namespace flipwatt::station
