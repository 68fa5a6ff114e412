#include <gmock/gmock.h>
#include <rapidcheck/gtest.h>

#include <bit>

#include "core/random.h"
#include "station/import/commit.h"
#include "station/store/folder_contents.h"
#include "station/store/io_file.h"
#include "station/store/sample_file.h"
#include "tests/support/scratch.h"

namespace flipwatt::station {
namespace {

using testing::HasSubstr;

const StreamInfo kOneChannel{.instrument = "test", .rate = 1e6, .channels = {{.name = "A0"}}};

void store(const Path& path, SampleIndex first, std::span<const float> values, std::size_t piece = 5000) {
  SampleWriter writer(path);
  writer.begin(kOneChannel);
  for (std::size_t at = 0; at < values.size(); at += piece) {
    writer.samples(0, first + static_cast<SampleIndex>(at), values.subspan(at, std::min(piece, values.size() - at)));
  }
  writer.finish();
}

std::vector<float> read_back(const SampleFile& file, SampleIndex first, std::size_t count) {
  std::vector<float> values(count);
  file.read(0, first, values);
  return values;
}

bool have_same_bits(const std::vector<float>& a, const std::vector<float>& b) {
  return std::ranges::equal(a, b, {}, std::bit_cast<std::uint32_t, float>, std::bit_cast<std::uint32_t, float>);
}

/// What a converter with this many codes gives for white noise.
std::vector<float> noise(std::size_t count, std::uint64_t codes, std::uint64_t seed = 1) {
  Random random(seed);
  std::vector<float> values(count);
  for (float& value : values) value = (static_cast<float>(random.below(codes)) - 128) / 12.8F;
  return values;
}

RC_GTEST_PROP(SampleStore, RoundTripsEveryBitAlsoPastIndex2To32, (std::uint32_t seed)) {
  const test::Scratch scratch;
  auto values = noise(*rc::gen::inRange(3, 80'000), *rc::gen::element(2, 256, 257, 1 << 20), seed);
  values[0] = NAN;
  values[1] = -INFINITY;
  const auto first = *rc::gen::element<SampleIndex>(0, (1LL << 32) - 5, 1LL << 40);
  store(scratch / "samples", first, values, *rc::gen::element(100, 32'768, 50'000));
  const SampleFile file(scratch / "samples");
  RC_ASSERT(file.end() == first + std::ssize(values));
  RC_ASSERT(have_same_bits(read_back(file, first, values.size()), values));
}

TEST(SampleStore, KeepsTheLastPartialBlock) {
  const test::Scratch scratch;
  store(scratch / "samples", 0, noise(32'768 + 1, 256));
  EXPECT_EQ(SampleFile(scratch / "samples").end(), 32'768 + 1);
}

TEST(SampleStore, EightBitNoiseTakesAtMost1Point1BytesASample) {
  const test::Scratch scratch;
  store(scratch / "samples", 0, noise(1'000'000, 256));
  EXPECT_LE(std::filesystem::file_size(scratch / "samples"), 1'100'000);
}

TEST(SampleStore, AGapStaysAGapAndSummariesLeaveItOut) {
  const test::Scratch scratch;
  SampleWriter writer(scratch / "samples");
  writer.begin(kOneChannel);
  writer.samples(0, 0, std::vector<float>{1, NAN, 3});
  writer.samples(0, 5, std::vector<float>{8});
  writer.arrival({6, HostTime(Duration(77))});
  writer.finish();

  const SampleFile file(scratch / "samples");
  EXPECT_THAT(file.extents(), testing::ElementsAre(SampleRange{0, 3}, SampleRange{5, 6}));
  EXPECT_TRUE(have_same_bits(read_back(file, -1, 8), {NAN, 1, NAN, 3, NAN, NAN, 8, NAN}));
  const auto summary = file.summaries(0).front().values;
  EXPECT_EQ(std::tuple(summary.count, summary.sum, summary.min, summary.max), std::tuple(2, 4.0, 1.0F, 3.0F));
  EXPECT_EQ(file.arrivals()[0].time, HostTime(Duration(77)));
}

TEST(SampleStore, AFileCutAnywhereGivesItsWholeChunks) {
  const test::Scratch scratch;
  const auto values = noise(100'000, 256);
  store(scratch / "samples", 0, values);
  const std::string whole = test::content_of(scratch / "samples");
  SampleIndex kept = 0;
  for (std::size_t size = 400; size < whole.size(); size += 997) {
    const SampleFile file(scratch.write("cut", whole.substr(0, size)));
    ASSERT_GE(file.end(), kept);
    kept = file.end();
    ASSERT_TRUE(have_same_bits(read_back(file, 0, kept), {values.begin(), values.begin() + kept}));
  }
  EXPECT_EQ(kept, 3 * 32'768);
}

TEST(SampleStore, AChangedByteIsNoticed) {
  const test::Scratch scratch;
  store(scratch / "samples", 0, noise(10'000, 256));
  std::string bytes = test::content_of(scratch / "samples");
  bytes[bytes.size() - 100] ^= 1;
  const SampleFile file(scratch.write("samples", bytes));
  EXPECT_THAT(test::refusal([&] { read_back(file, 0, 1); }), HasSubstr("checksum"));
}

RC_GTEST_PROP(IoStore, RoundTripsAnyLogAlsoPast2TiB, (std::uint32_t seed)) {
  const test::Scratch scratch;
  Random random(seed);
  IoLog log(*rc::gen::weightedElement<std::size_t>({{20, 50}, {2, 0}, {1, 40'000}}));
  for (auto& io : log) {
    io = {HostTime(Duration(random.below(1ULL << 61)) - Duration(1LL << 40)),
          Duration(random.below(1ULL << 40)),
          random.next(),
          static_cast<std::uint32_t>(random.next()),
          static_cast<std::uint16_t>(random.next()),
          static_cast<Mode>(random.below(2))};
  }
  write_io_file(scratch / "ios", log);
  RC_ASSERT_FALSE(read_io_file(scratch / "ios") != log);
}

TEST(SampleStore, ASlowMetersSamplesReachTheFileWithinSeconds) {
  const test::Scratch scratch;
  SampleWriter writer(scratch / "samples");
  writer.begin({.instrument = "test", .rate = 10, .channels = {{.name = "A0"}}});
  for (SampleIndex index = 0; index < 100; ++index) {
    writer.samples(0, index, std::array{1.0F});
    writer.arrival({index + 1, HostTime(std::chrono::milliseconds(100 * index))});
  }
  const SampleFile unfinished(scratch / "samples");
  ASSERT_EQ(unfinished.extents().size(), 1);
  EXPECT_GE(unfinished.extents().front().end, 80);
}

TEST(RunStore, KeepsWhatWasObservedWhenTheAnalysisFails) {
  using namespace std::chrono_literals;
  const test::Scratch scratch;
  ResultWriter result = ResultWriter::create(scratch / "out", "", false, {});
  const Path folder = result.begin_run();
  const Observation observed{.log = IoLog{{HostTime(1s), 20us, 8192, 4096}},
                             .evidence = {.io_start = -3s, .jobs_after = {{.length = 5s, .ios = 7, .writes = true}}},
                             .steps = {{.time = {HostTime(1s), HostTime(2s)}, .reads = 1.5}}};
  // There is a circuit but no file of samples.
  EXPECT_THROW(analyze_and_commit(result, folder, observed, calibration::Circuit(), sync::Method::kAuto), Error);

  const FolderContents contents = read_folder(scratch / "out", Verification::kContent);
  EXPECT_THAT(contents.damage, testing::IsEmpty());
  ASSERT_EQ(contents.runs.size(), 1);
  EXPECT_FALSE(contents.runs[0].file.findings);
  const Observation kept = contents.runs[0].load_observation();
  ASSERT_EQ(kept.log.size(), 1);
  EXPECT_EQ(kept.log[0].offset, 8192);
  EXPECT_EQ(kept.steps.at(0).reads, 1.5);
  EXPECT_EQ(kept.evidence.io_start, -3s);
  EXPECT_EQ(kept.evidence.jobs_after.at(0).ios, 7);
}

}  // namespace
}  // namespace flipwatt::station
