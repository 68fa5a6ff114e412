// The codes and all three methods together, on the simulated bench.
#include "sync/align.h"

#include <gmock/gmock.h>

#include "records/memory_recording.h"
#include "records/pattern.h"
#include "simulator/bench.h"
#include "station/session/sync_codes.h"

namespace flipwatt::sync {
namespace {

using namespace std::chrono_literals;
using testing::Contains;
using testing::Field;
using testing::IsEmpty;

/// One acquisition: rest, codes, idle, random writes, tail, codes.
class LiveRun {
 public:
  explicit LiveRun(const simulator::BenchRequest& request, Duration rest = 100ms) : bench_(request) {
    const auto target = bench_.target();
    const auto source = bench_.source({"A0", "D0"});
    const auto marker = bench_.marker();
    const auto send_codes = [&](std::uint64_t code) {
      std::ranges::copy(station::send_marker(*marker, target->clock(), source->info(), code),
                        back_inserter(evidence.toggles));
      std::ranges::copy(station::send_signature(*target, source->info(), code, {}), back_inserter(evidence.sync_reads));
      target->clock().sleep_for(50ms);
    };
    source->start(recording_);
    target->clock().sleep_for(rest);
    send_codes(1);
    iorunner::RunControl control;
    const Pattern pattern{.baseline = Baseline::kRandomWrite, .target_size = target->info().size, .io_count = 200};
    log_ = target->run(make_workload(pattern), control).log;
    activity = activity_of(log_, 0);
    target->clock().sleep_for(1500ms);
    send_codes(2);
    source->stop();
  }

  AlignmentOutcome align(Method method) const {
    return sync::align(power::PowerTrace(recording_, bench_.circuit()), activity, evidence, method);
  }

  void expect_bound_holds(const Alignment& alignment) const {
    for (const HostTime time : {activity.start, activity.running.to}) {
      EXPECT_NEAR(to_seconds(alignment.map.to_recording(time)), truth_.instrument_seconds(time),
                  to_seconds(alignment.u95))
          << name(alignment.method);
    }
  }

  Evidence evidence{.marker_channel = "D0"};
  Activity activity;

 private:
  simulator::Bench bench_;
  simulator::Truth truth_ = bench_.truth();
  MemoryRecording recording_;
  IoLog log_;
};

auto has_code(const std::string& code) { return Contains(Field(&Warning::code, code)); }

TEST(Align, AutoTakesTheTightestMethodAndAllThreeHoldTheTruth) {
  for (const char* drive : {"sata", "nvme", "mtron", "memoright", "kingston-dti"}) {
    SCOPED_TRACE(drive);
    const LiveRun run({.drive = drive, .rate = 20e3});
    const AlignmentOutcome outcome = run.align(Method::kAuto);
    ASSERT_EQ(outcome.cross_checks.size(), 2);
    EXPECT_THAT(outcome.warnings, IsEmpty());
    EXPECT_LT(outcome.alignment->u95, 50us);
    run.expect_bound_holds(*outcome.alignment);
    for (const Alignment& other : outcome.cross_checks) {
      EXPECT_GE(other.u95, outcome.alignment->u95);
      run.expect_bound_holds(other);
    }
  }
}

TEST(Align, TheBurstsAloneAlignACommandWithoutALog) {
  LiveRun run({.drive = "mtron", .rate = 20e3});
  run.activity.log = {};
  const auto alignment = run.align(Method::kSignature).alignment;
  ASSERT_TRUE(alignment);
  EXPECT_LT(alignment->u95, 50us);
  run.expect_bound_holds(*alignment);
}

TEST(Align, TheSignatureWorksOnADriveThatWasAsleepAndAtOneThousandSamplesASecond) {
  const LiveRun run({.drive = "nvme", .rate = 1e3}, 3s);
  const auto alignment = run.align(Method::kSignature).alignment;
  ASSERT_TRUE(alignment);
  EXPECT_LT(alignment->u95, 1ms);
  run.expect_bound_holds(*alignment);
}

TEST(Align, ALooseMarkerIsNoSyncWhenAskedForAndAWarningOtherwise) {
  const LiveRun run({.rate = 20e3, .reality = {.marker_is_loose = true}});
  EXPECT_FALSE(run.align(Method::kMarker).alignment);
  EXPECT_THAT(run.align(Method::kMarker).warnings, has_code("no_sync"));
  const AlignmentOutcome outcome = run.align(Method::kAuto);
  EXPECT_EQ(outcome.alignment.value().method, Method::kSignature);
  EXPECT_THAT(outcome.warnings, has_code("marker_edges"));
}

TEST(Align, AMethodThatTheOtherTwoContradictIsNotTaken) {
  LiveRun run({.rate = 20e3});
  for (auto& toggle : run.evidence.toggles) toggle = {toggle.before + 15ms, toggle.after + 15ms, toggle.level};
  const AlignmentOutcome outcome = run.align(Method::kAuto);
  EXPECT_EQ(outcome.alignment.value().method, Method::kSignature);
  EXPECT_THAT(outcome.warnings, has_code("sync_disagrees"));
  run.expect_bound_holds(*outcome.alignment);
}

TEST(Align, TwoMethodsThatDisagreeWidenTheBound) {
  LiveRun run({.rate = 20e3});
  run.activity.log = {};
  run.evidence.sync_reads.clear();
  for (auto& toggle : run.evidence.toggles) toggle = {toggle.before + 15ms, toggle.after + 15ms, toggle.level};
  const AlignmentOutcome outcome = run.align(Method::kAuto);
  EXPECT_THAT(outcome.warnings, has_code("sync_disagrees"));
  run.expect_bound_holds(outcome.alignment.value());
}

TEST(Codes, TheSignatureIsShortAndOnlyReadsWithinTheTarget) {
  const auto target = simulator::Bench({}).target();
  const IoLog reads = station::send_signature(*target, {.rate = 1e6}, 7, {});
  const Duration length = reads.back().completion() - reads.front().submit;
  EXPECT_GT(length, 100ms);
  EXPECT_LT(length, 200ms);
  for (const auto& read : reads) {
    ASSERT_EQ(read.mode, Mode::kRead);
    ASSERT_LE(read.offset + read.size, target->info().size);
  }
}

TEST(Codes, StretchForASlowInstrumentAndAreLeftOutForOneTooSlow) {
  simulator::Bench bench({.drive = "mtron"});
  const auto target = bench.target();
  const IoLog reads = station::send_signature(*target, {.rate = 100}, 7, {});
  EXPECT_GT(reads.back().completion() - reads.front().submit, 32 * 30ms);
  const StreamInfo meter{.rate = 1000, .reading_interval = 500ms};
  EXPECT_THAT(station::send_signature(*target, meter, 7, {}), IsEmpty());
  EXPECT_THAT(station::send_marker(*bench.marker(), target->clock(), meter, 7), IsEmpty());
}

}  // namespace
}  // namespace flipwatt::sync
