#include "station/findings/prediction.h"

#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/station/made_up_runs.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

Json measured_writes(const char* benchmark, const char* key, double value, double seconds, double joules) {
  Json parameters = {{"io_size_bytes", 8192}};
  parameters[key] = static_cast<std::uint64_t>(value);
  return {{"pattern", "RW"},
          {"benchmark", benchmark},
          {"complete", true},
          {"parameters", parameters},
          {"io_count", 100},
          {"idle_power_w", {{"value", 0.5}}},
          {"response_time_s", {{"mean", seconds}}},
          {"net_energy_per_io_j", {{"value", joules}}},
          {"tail_energy_j", {{"value", 0.1}}}};
}

Json sequential(Json run) {
  run["pattern"] = "SW";
  return run;
}

const Json kDrive = {{"runs",
                      {measured_writes("granularity", "io_size_bytes", 4096, 1e-3, 1e-3),
                       measured_writes("granularity", "io_size_bytes", 12288, 3e-3, 5e-3),
                       sequential(measured_writes("baseline", "io_size_bytes", 8192, 1e-3, 1e-3)),
                       measured_writes("locality", "target_size_bytes", 1 << 20, 1e-3, 1e-3),
                       measured_writes("locality", "target_size_bytes", 5 << 20, 4e-3, 7e-3)}}};

Prediction predict_class(const formats::RequestClass& requests) {
  formats::TraceProfile profile;
  profile.duration = std::chrono::seconds(10);
  profile.classes = {requests};
  return predict(profile, test::result_from(kDrive), "drive");
}

TEST(Prediction, InterpolatesBySizeAndAddsTheTailAndIdle) {
  const Prediction prediction =
      predict_class({.baseline = Baseline::kRandomWrite, .requests = 1000, .bytes = 8'192'000});
  // Halfway between the sizes an IO takes 2 ms and 3 mJ, and 1 mJ of the tail.
  EXPECT_NEAR(prediction.busy.count(), 2, 1e-9);
  EXPECT_NEAR(prediction.energy().value, 4 + 0.5 * 10, 1e-9);
  EXPECT_NEAR(prediction.back_to_back_energy().value, 4 + 0.5 * 2, 1e-9);
  EXPECT_THAT(prediction.warnings, testing::IsEmpty());
}

TEST(Prediction, LocalWritesLieBetweenSequentialAndRandomOnes) {
  const Prediction prediction =
      predict_class({.baseline = Baseline::kRandomWrite, .target_size = 2 << 20, .requests = 1000, .bytes = 8'192'000});
  EXPECT_NEAR(prediction.net_energy.value, 0.75 * 2 + 0.25 * 4, 1e-9);
}

Json at_depth(Json run, unsigned depth) {
  run["parameters"]["queue_depth"] = depth;
  return run;
}

/// Of 1000 random writes of 8 KiB.
Prediction predict_at(const Json& runs, std::optional<double> in_trace, std::optional<double> given = {}) {
  formats::TraceProfile profile;
  profile.info.queue_depth = in_trace;
  profile.classes = {{.baseline = Baseline::kRandomWrite, .requests = 1000, .bytes = 8'192'000}};
  return predict(profile, test::result_from({{"runs", runs}}), "drive", given);
}

TEST(Prediction, TakesTheRunsAtTheTracesDepthAndSaysWhenThereAreNone) {
  const Json shallow = measured_writes("baseline", "io_size_bytes", 8192, 1e-3, 7e-3);
  const Json deep = at_depth(measured_writes("baseline", "io_size_bytes", 8192, 4e-3, 1e-3), 32);
  const Json both = Json::array({shallow, deep});
  EXPECT_NEAR(predict_at(both, {}).net_energy.value, 8, 1e-9);
  EXPECT_EQ(predict_at(both, {}).depth_source, DepthSource::kAssumed);
  EXPECT_NEAR(predict_at(both, 28).net_energy.value, 2, 1e-9);
  EXPECT_NEAR(predict_at(both, 28).busy.count(), 4.0 / 32, 1e-9);
  EXPECT_THAT(predict_at(both, 28).warnings, testing::IsEmpty());
  EXPECT_NEAR(predict_at(both, 28, 1).net_energy.value, 8, 1e-9);
  EXPECT_EQ(predict_at(Json::array({deep}), {}).warnings.at(0).code, "other_queue_depth");
}

TEST(Prediction, ABenchmarkOfDepthCarriesTheCostToAnotherDepth) {
  const Json runs = Json::array({measured_writes("baseline", "io_size_bytes", 8192, 1e-3, 7e-3),
                                 measured_writes("queue-depth", "queue_depth", 1, 1e-3, 3e-3),
                                 measured_writes("queue-depth", "queue_depth", 8, 2e-3, 0)});
  EXPECT_NEAR(predict_at(runs, 8).net_energy.value, 8 * (1.0 / 4), 1e-9);
  EXPECT_THAT(predict_at(runs, 8).warnings, testing::IsEmpty());
  EXPECT_EQ(predict_at(runs, 64).measured_depth, 8);
}

TEST(Prediction, SaysWhatTheResultLacks) {
  const auto unaligned =
      predict_class({.baseline = Baseline::kRandomWrite, .is_aligned = false, .requests = 1, .bytes = 512});
  EXPECT_THAT(unaligned.warnings.at(0).message, testing::HasSubstr("alignment"));
  EXPECT_THAT(test::refusal([] { predict_class({.baseline = Baseline::kRandomRead, .requests = 1, .bytes = 512}); }),
              testing::HasSubstr("no baseline run of RR"));
}

}  // namespace
}  // namespace flipwatt::station
