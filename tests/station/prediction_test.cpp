// The drive is made up from formulas, which also give the expected values.
#include "station/findings/prediction.h"

#include <gmock/gmock.h>

#include "core/json.h"
#include "tests/station/made_up_runs.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

constexpr double kIdleWatts = 0.5, kBusyWatts = 2, kReadBytesPerSecond = 1e9, kJoulesPerByte = 1e-9;

/// A run whose IOs each take `seconds` of its length, at the busy power and with the energy of their bytes.
Json measured_pattern(const char* pattern, unsigned size, unsigned depth, double seconds) {
  return {{"pattern", pattern},
          {"complete", true},
          {"parameters", {{"io_size_bytes", size}, {"queue_depth", depth}}},
          {"io_count", 1'000'000},
          {"iops", 1 / seconds},
          {"idle_power_w", {{"value", kIdleWatts}}},
          {"response_time_s", {{"mean", seconds * depth}}},
          {"net_energy_per_io_j", {{"value", kBusyWatts * seconds + kJoulesPerByte * size}}}};
}

/// Random reads follow the balanced-job bound, with a latency of 100 µs and 5 µs of service.
double random_read_time(unsigned depth) { return (100e-6 + (depth - 1) * 5e-6) / depth; }

Json read_drive() {
  Json runs = Json::array();
  for (const unsigned depth : {1, 4, 32}) runs.push_back(measured_pattern("RR", 4096, depth, random_read_time(depth)));
  runs.push_back(measured_pattern("SR", 131072, 1, 50e-6 + 131072 / kReadBytesPerSecond));
  runs.push_back(measured_pattern("SR", 131072, 32, 131072 / kReadBytesPerSecond));
  return {{"runs", runs}};
}

struct MadeUpTrace {
  Mode mode = Mode::kRead;
  std::uint32_t size = 4096;
  std::uint64_t count = 2000, stride = 1 << 28, shift = 0;
  double interval_s = 0;
  std::optional<double> response_s;
};

Prediction predicted(const Json& document, const MadeUpTrace& trace, std::optional<double> depth = {}) {
  const Result result = test::result_from(document);
  Predictor predictor(result, "drive", depth);
  for (std::uint64_t i = 0; i < trace.count; ++i) {
    predictor.add({.time = from_seconds(static_cast<double>(i) * trace.interval_s),
                   .offset = i * trace.stride + trace.shift,
                   .size = trace.size,
                   .mode = trace.mode,
                   .response_time = trace.response_s ? std::optional(from_seconds(*trace.response_s)) : std::nullopt});
  }
  return predictor.finish({});
}

TEST(Prediction, FollowsTheDriveBetweenTheMeasuredDepths) {
  for (const unsigned depth : {1, 2, 8, 16, 32}) {
    const Prediction found = predicted(read_drive(), {}, depth);
    const double seconds = 2000 * random_read_time(depth);
    EXPECT_NEAR(found.duration.count() / seconds, 1, 0.04) << depth;
    EXPECT_NEAR(found.energy.value / ((kIdleWatts + kBusyWatts) * seconds + 2000 * 4096 * kJoulesPerByte), 1, 0.04);
    EXPECT_THAT(found.warnings, testing::IsEmpty());
  }
}

TEST(Prediction, NoDepthAndNoSizePassesTheBandwidth) {
  for (const std::uint32_t size : {32 << 10, 256 << 10, 4 << 20}) {
    const Prediction found = predicted(read_drive(), {.size = size}, 32);
    EXPECT_NEAR(2000.0 * size / found.busy.count() / kReadBytesPerSecond, 0.96, 0.04) << size;
    EXPECT_THAT(found.warnings.at(0).message, testing::HasSubstr("RR of over 8 KiB"));
  }
}

TEST(Prediction, ATracesCompletionsGiveItsDepth) {
  // Eight are in flight in the trace, and the drive is slower than the traced one.
  const Prediction found = predicted(read_drive(), {.interval_s = 1e-6, .response_s = 7.5e-6});
  EXPECT_NEAR(found.duration.count() / (2000 * random_read_time(8)), 1, 0.04);
  EXPECT_EQ(found.depth_source, DepthSource::kTrace);
  EXPECT_NEAR(found.queue_depth, 8, 0.1);
}

TEST(Prediction, ADriveThatIsFasterThanTheTraceIdlesBetweenRequests) {
  // They overlapped on the traced drive. Here each takes 50 µs and its transfer, and is done before the next is due.
  const Prediction found =
      predicted(read_drive(), {.size = 131072, .stride = 131072, .interval_s = 250e-6, .response_s = 2e-3});
  const double each = kBusyWatts * (50e-6 + 131072 / kReadBytesPerSecond) + 131072 * kJoulesPerByte;
  EXPECT_NEAR(found.net_energy.value / (2000 * each), 1, 0.01);
}

TEST(Prediction, PausesFollowTheSleepLadder) {
  Json drive = read_drive();
  const MadeUpTrace sparse{.count = 11, .interval_s = 1};
  const double work = 11 * (kBusyWatts * 100e-6 + 4096 * kJoulesPerByte);
  const Prediction awake = predicted(drive, sparse);
  EXPECT_NEAR(awake.energy.value, 10 * kIdleWatts + work, 1e-3);
  EXPECT_EQ(awake.warnings.at(0).code, "sleep_unknown");

  const auto quantity = [](double value) { return Json{{"value", value}, {"u95", 0}}; };
  drive["runs"].push_back({{"pattern", "idle"}, {"parameters", {{"longest_pause_s", 10}}}});
  drive["idle_states"]["levels"] = {
      {{"name", "active idle"}, {"from_s", quantity(0)}, {"power_w", quantity(kIdleWatts)}},
      {{"from_s", quantity(0.2)}, {"power_w", quantity(0.1)}, {"wake_energy_j", quantity(0.01)}},
      {{"from_s", quantity(5)}, {"power_w", quantity(0.001)}}};
  const Prediction asleep = predicted(drive, sparse);
  EXPECT_NEAR(asleep.energy.value, 10 * (0.2 * kIdleWatts + 0.8 * 0.1 + 0.01) + work, 1e-3);
  EXPECT_NEAR(asleep.asleep.count(), 8, 0.01);
  EXPECT_THAT(asleep.warnings, testing::IsEmpty());

  drive["idle_states"]["levels"][0]["name"] = "idle";  // as a meter names it that cannot tell awake from asleep
  EXPECT_THAT(test::refusal([&] { predicted(drive, sparse); }), testing::HasSubstr("too slow"));
}

Json benchmark_run(const char* benchmark, const char* key, std::uint64_t value, double seconds) {
  Json run = measured_pattern("RW", 8192, 1, seconds);
  run.update({{"benchmark", benchmark}, {"varies", key}});
  run["parameters"][key] = value;
  return run;
}

TEST(Prediction, UflipsBenchmarksPriceUnalignedAndLocalWrites) {
  Json drive = {{"runs", {measured_pattern("SW", 8192, 1, 1e-3), measured_pattern("RW", 8192, 1, 9e-3)}}};
  const MadeUpTrace unaligned{.mode = Mode::kWrite, .size = 8192, .shift = 512};
  const MadeUpTrace in_place{.mode = Mode::kWrite, .size = 8192, .stride = 0};
  EXPECT_THAT(predicted(drive, unaligned).warnings.at(0).message, testing::HasSubstr("(alignment)"));
  EXPECT_THAT(predicted(drive, in_place).warnings.at(0).message, testing::HasSubstr("(locality)"));
  for (const Json& run :
       {benchmark_run("alignment", "io_shift_bytes", 0, 9e-3), benchmark_run("alignment", "io_shift_bytes", 512, 18e-3),
        benchmark_run("locality", "target_size_bytes", 1 << 20, 3e-3),
        benchmark_run("locality", "target_size_bytes", 1 << 30, 9e-3)}) {
    drive["runs"].push_back(run);
  }
  EXPECT_NEAR(predicted(drive, unaligned).busy.count(), 2000 * 18e-3, 0.1);
  EXPECT_NEAR(predicted(drive, in_place).net_energy.value, 2000 * (kBusyWatts * 3e-3 + 8192 * kJoulesPerByte), 0.1);
}

TEST(Prediction, SaysWhatTheResultLacks) {
  EXPECT_EQ(predicted(read_drive(), {}, 128).warnings.at(0).code, "other_queue_depth");
  EXPECT_THAT(test::refusal([] { predicted(read_drive(), {.mode = Mode::kWrite}); }),
              testing::HasSubstr("no run of RW"));
}

}  // namespace
}  // namespace flipwatt::station
