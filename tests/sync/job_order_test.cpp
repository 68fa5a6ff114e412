// Jobs of equal length that ran in turn, of which only counts and durations are kept.
#include <gmock/gmock.h>

#include "core/random.h"
#include "tests/support/sync_trial.h"

namespace flipwatt::sync {
namespace {

using namespace std::chrono_literals;

constexpr double kJobsRate = 2000, kJobSeconds = 3;

struct DrawnJob {
  double start = 0, watts = 0;
  bool writes = false;
  double tail_seconds = 0, tail_watts = 0;
};

class Jobs {
 public:
  explicit Jobs(std::vector<DrawnJob> jobs, double ramp = 0) : jobs_(std::move(jobs)), ramp_(from_seconds(ramp)) {
    Random random(1);
    std::vector<float> watts(static_cast<std::size_t>((jobs_.back().start + 3 * kJobSeconds) * kJobsRate));
    for (std::size_t i = 0; i < watts.size(); ++i) {
      const double time = (static_cast<double>(i) + 0.5) / kJobsRate;
      double above_idle = 0;
      for (const DrawnJob& job : jobs_) {
        const double end = job.start + kJobSeconds;
        if (time >= job.start - ramp && time < end) above_idle = job.watts;
        if (time >= end && time < end + job.tail_seconds) above_idle = job.tail_watts;
      }
      watts[i] = static_cast<float>(random.normal(1 + above_idle, 0.1));
    }
    recording_.begin({.rate = kJobsRate, .channels = {{"P", Unit::kWatt}}});
    recording_.samples(0, 0, watts);
  }

  AlignmentOutcome align(std::size_t index, std::optional<Duration> io_start = {}) const {
    const HostInterval time{HostTime{}, HostTime{} + from_seconds(kJobSeconds)};
    const bool writes = jobs_[index].writes;
    const IoStep step{time, writes ? 0.0 : 30'000, writes ? 30'000 : 0.0};
    Evidence evidence{.log_resolution = 1ms, .io_start = io_start, .ramp = ramp_};
    for (std::size_t i = 0; i < jobs_.size(); ++i) {
      if (i == index) continue;
      (i < index ? evidence.jobs_before : evidence.jobs_after)
          .push_back({time.length(), 30'000, jobs_[i].writes, ramp_});
    }
    return sync::align(power::PowerTrace(recording_, test::watts_circuit()), {.running = time, .steps = {&step, 1}},
                       evidence, Method::kAuto);
  }

  void expect_each_placed(double seconds) const {
    for (std::size_t i = 0; i < jobs_.size(); ++i) {
      const auto alignment = align(i).alignment;
      ASSERT_TRUE(alignment) << "job " << i;
      EXPECT_NEAR(to_seconds(alignment->map.recording), jobs_[i].start, to_seconds(alignment->u95)) << "job " << i;
      EXPECT_LE(to_seconds(alignment->u95), seconds) << "job " << i;
    }
  }

 private:
  std::vector<DrawnJob> jobs_;
  Duration ramp_;
  MemoryRecording recording_;
};

TEST(JobOrder, TellsApartWritesAndReadsOfOneLength) {
  const Jobs jobs({{1, 4, true, 0.3, 4}, {5.5, 2.5}, {9, 3}});
  jobs.expect_each_placed(0.05);
  const AlignmentOutcome middle = jobs.align(1);
  EXPECT_NEAR(to_seconds(middle.next_job_start.value()), 9, 0.01);
  EXPECT_NEAR(to_seconds(middle.previous_job_end.value()), 4.15, 0.16);
  EXPECT_FALSE(jobs.align(2).next_job_start);
}

TEST(JobOrder, PlacesJobsThatFollowWithinMilliseconds) {
  Jobs({{1, 4, true}, {4.02, 2.5}, {7.03, 3.2}, {10.2, 3.2}}).expect_each_placed(0.06);
}

TEST(JobOrder, PlacesAJobThatDoesNotShowBetweenItsNeighbours) {
  const Jobs jobs({{1, 3}, {4, 3}, {7, 3}});
  jobs.expect_each_placed(0.1);
  EXPECT_THAT(jobs.align(1).alignment.value().rests_on, testing::ElementsAre(Basis::kOtherJobs));
}

TEST(JobOrder, AllowsForEachJobsRamp) { Jobs({{2, 4, true}, {6.5, 2.5}, {11, 3}}, 1).expect_each_placed(0.05); }

TEST(JobOrder, ATailLongerThanAJobIsNotTakenForTheNext) {
  const Jobs jobs({{1, 4, true, 5, 2}, {10, 2.5}});
  const AlignmentOutcome second = jobs.align(1);
  ASSERT_FALSE(second.open.empty());
  EXPECT_NEAR(to_seconds(second.open[0].map.recording), 10, 0.01);
  EXPECT_NEAR(to_seconds(jobs.align(0).next_job_start.value()), 10, 0.01);
}

TEST(JobOrder, TheGivenStartIsTheFirstJobs) {
  const Jobs jobs({{1, 4}, {5, 2.5}, {9, 3}});
  EXPECT_NEAR(to_seconds(jobs.align(0, 1s).alignment.value().map.recording), 1, 0.01);
  EXPECT_NEAR(to_seconds(jobs.align(2, 1s).alignment.value().map.recording), 9, 0.01);
}

}  // namespace
}  // namespace flipwatt::sync
