// Power states, the SLC cache, housekeeping and heat. The consumer drive's figures are read off the plots of a Samsung
// 980 PRO in the repository t348575/energy-benchmark.
#include <gmock/gmock.h>

#include <cmath>

#include "records/pattern.h"
#include "simulator/bench.h"
#include "tests/support/scratch.h"

namespace flipwatt::simulator {
namespace {

using namespace std::chrono_literals;

struct NvmeBench {
  explicit NvmeBench(const std::string& drive)
      : bench({drive}), target(bench.target()), admin(bench.drive_access().controller), truth(bench.truth()) {}

  /// Large sequential writes, 32 in flight.
  IoLog write_for(Duration time) const {
    Pattern pattern{.baseline = Baseline::kSequentialWrite, .io_size = 1 << 20};
    pattern.target_size = target->info().size;
    pattern.queue_depth = 32;
    pattern.end.duration = time;
    iorunner::RunControl control;
    return target->run(make_workload(pattern), control).log;
  }
  double watts(HostTime from, HostTime to) const { return (truth.energy({from, to}) / (to - from)).value; }
  double watts_while_resting(Duration time) const {
    const HostTime from = target->clock().now();
    target->clock().sleep_for(time);
    return watts(from, from + time);
  }

  Bench bench;
  std::unique_ptr<iorunner::Target> target;
  std::unique_ptr<iorunner::NvmeController> admin;
  Truth truth;
};

TEST(ConsumerNvme, HasThePublishedLevelsInEachState) {
  struct Published {
    unsigned state;
    double watts, mib_per_s, background_watts, background_s;
  };
  for (const Published row :
       {Published{0, 5.78, 2110, 4.31, 7.6}, {1, 3.53, 640, 3.39, 23}, {2, 2.95, 390, 3.02, 108}}) {
    SCOPED_TRACE(row.state);
    const NvmeBench drive("consumer-nvme");
    drive.admin->set_power_state(row.state);
    const IoLog log = drive.write_for(15s);
    EXPECT_NEAR(static_cast<double>(log.size()) / 15, row.mib_per_s, 0.03 * row.mib_per_s);
    EXPECT_NEAR(drive.watts(log.front().submit, log.back().completion()), row.watts, 0.02 * row.watts);
    drive.watts_while_resting(100ms);
    EXPECT_NEAR(drive.watts_while_resting(from_seconds(0.95 * row.background_s)), row.background_watts, 0.02);
    drive.watts_while_resting(from_seconds(0.1 * row.background_s));
    EXPECT_NEAR(drive.watts_while_resting(1s), 1.2, 1e-6);
  }
}

TEST(ConsumerNvme, SlowsDownWhenItsCacheIsFullAndRecoversByResting) {
  const NvmeBench drive("consumer-nvme");
  const auto writes_in_a_second = [&] { return static_cast<double>(drive.write_for(1s).size()); };
  const double fresh = writes_in_a_second();
  writes_in_a_second();
  EXPECT_LT(writes_in_a_second(), fresh / 2);
  drive.watts_while_resting(10s);
  EXPECT_NEAR(writes_in_a_second(), fresh, 0.08 * fresh);  // one more flush of the map may fall into it
}

TEST(LaptopNvme, WakesByItselfBetweenStretchesOfSleep) {
  const NvmeBench drive("laptop-nvme");
  drive.watts_while_resting(1s);
  double lowest = 1, highest = 0;
  for (int step = 0; step < 100; ++step) {
    const double watts = drive.watts_while_resting(20ms);
    lowest = std::min(lowest, watts);
    highest = std::max(highest, watts);
  }
  EXPECT_NEAR(lowest, 0.119, 1e-6);
  EXPECT_NEAR(highest, 0.753, 1e-6);
  EXPECT_NEAR(drive.watts_while_resting(300s), 0.119 + (0.753 - 0.119) * 0.1 / 1.5, 0.001);
}

TEST(LaptopNvme, ThrottlesWhenHotAndCoolsAgain) {
  const NvmeBench drive("laptop-nvme");
  const auto cool_writes = static_cast<double>(drive.write_for(2s).size()) / 2;
  EXPECT_EQ(drive.admin->health().throttling.value().count, 0);
  drive.write_for(18s);
  EXPECT_LT(static_cast<double>(drive.write_for(10s).size()) / 10, 0.7 * cool_writes);
  const iorunner::HealthReading hot = drive.admin->health();
  EXPECT_GT(hot.throttling.value().time, 2s);
  EXPECT_NEAR(hot.highest_temperature_k.value(), 273.15 + 85, 1);
  drive.watts_while_resting(120s);
  EXPECT_NEAR(drive.admin->health().temperature_k.value(), 273.15 + 35 + 22 * 0.161, 1);
}

TEST(SimulatedNvme, WarmsAsOneThermalMass) {
  const NvmeBench drive("nvme");
  const double start = 273.15 + 30 + 6 * 0.005, awake = 273.15 + 30 + 6 * 1.0;
  drive.admin->set_apst(false);
  EXPECT_NEAR(drive.watts_while_resting(60s), 1, 1e-9);
  EXPECT_EQ(drive.admin->health().temperature_k, std::round(awake + (start - awake) / std::exp(1)));
}

TEST(SimulatedNvme, ReportsItsSleepAndWakesIntoItsWorkingState) {
  const NvmeBench drive("nvme");
  drive.admin->set_power_state(1);
  drive.watts_while_resting(1s);
  EXPECT_EQ(drive.admin->power_state(), 3);
  drive.watts_while_resting(2s);
  EXPECT_EQ(drive.admin->power_state(), 4);
  drive.admin->wake();
  EXPECT_EQ(drive.admin->power_state(), 1);
  EXPECT_THROW(drive.admin->set_power_state(3), MeasurementError);
}

TEST(SimulatedNvme, AStateScalesSpeedAndPowerAboveIdle) {
  const NvmeBench full("nvme"), low("nvme");
  low.admin->set_power_state(2);
  const IoLog fast = full.write_for(1s), slow = low.write_for(4s);
  EXPECT_NEAR(static_cast<double>(slow.size()) / static_cast<double>(fast.size()), 1, 0.01);
  const auto above_idle = [](const NvmeBench& drive, const IoLog& log) {
    return drive.watts(log.front().submit, log.back().completion()) - 1;
  };
  EXPECT_NEAR(above_idle(low, slow) / above_idle(full, fast), 0.3, 0.005);
  EXPECT_EQ(low.admin->health().written_bytes, (slow.size() * (1 << 20) + 511'999) / 512'000 * 512'000);
}

TEST(NvmeDriveFile, MistakesAreNamed) {
  const test::Scratch folder;
  const auto refusal = [&](std::string_view from, std::string_view to) {
    std::string text(drive_file("laptop-nvme"));
    text.replace(text.find(from), from.size(), to);
    return test::refusal([&] { load_drive(folder.write("mine.json", text)); });
  };
  EXPECT_THAT(refusal("\"65%\"", "\"0%\""), testing::HasSubstr("power_states[1].speed"));
  EXPECT_THAT(refusal("\"1.5s\"", "\"0.1s\""), testing::HasSubstr("twice the time"));
  EXPECT_THAT(refusal("\"80C\"", "\"90C\""), testing::HasSubstr("heat.throttle.until"));
  EXPECT_THAT(refusal("\"35C\"", "\"warm\""), testing::HasSubstr("heat.ambient"));
}

}  // namespace
}  // namespace flipwatt::simulator
