#include <gmock/gmock.h>
#include <unistd.h>

#include "daq/indexer.h"
#include "daq/process/sample_ring.h"
#include "daq/sigrok/session.h"
#include "daq/usb/checks.h"
#include "records/memory_recording.h"

namespace flipwatt::daq {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;

const StreamInfo kOneChannel{.rate = 1000, .channels = {{"A"}}};
const HostTime kOrigin{100s};

/// Checks that each sample holds its own index, as far as a float can.
struct Ranges : SampleSink {
  void begin(const StreamInfo&) override {}
  void samples(std::size_t, SampleIndex first, std::span<const float> values) override {
    EXPECT_EQ(values.front(), static_cast<float>(first % 1000));
    add_extent(extents, {first, first + std::ssize(values)});
  }
  void arrival(Arrival arrival) override { last = arrival; }

  std::vector<SampleRange> extents;
  Arrival last;
};

struct Ring : testing::Test {
  Ring() {
    SampleRing::size_memory(memory, kOneChannel);
    writer.emplace(memory);
    reader.emplace(memory);
  }
  void write(SampleIndex first, std::size_t count) {
    writer->samples(0, first, std::vector<float>(count, static_cast<float>(first % 1000)));
  }

  FileDescriptor memory = SampleRing::create_memory();
  std::optional<SampleRing> writer, reader;
  Ranges sink;
};

TEST_F(Ring, IndicesPassTwoToThe32ndWithoutAJump) {
  const SampleIndex start = (SampleIndex{1} << 32) - 2'000'000;
  SampleIndex next = start;
  for (std::size_t size = 1; next < start + 5'000'000; size = size * 7 % 60'013) {
    write(next, size);
    next += static_cast<SampleIndex>(size);
    writer->arrival({next, kOrigin});
    reader->drain(sink);
  }
  EXPECT_THAT(sink.extents, ElementsAre(SampleRange{start, next}));
  EXPECT_EQ(sink.last.end, next);
}

TEST_F(Ring, AnOverrunBecomesAGap) {
  for (SampleIndex first = 0; first < 2'000'000; first += 50'000) write(first, 50'000);
  writer->arrival({2'000'000, kOrigin});
  EXPECT_EQ(reader->latest().end, 2'000'000);
  reader->drain(sink);
  EXPECT_TRUE(reader->ends_in_overrun());
  write(2'000'000, 10);
  EXPECT_FALSE(reader->ends_in_overrun());
  reader->drain(sink);
  // 4 MiB hold twenty such packets.
  EXPECT_THAT(sink.extents, ElementsAre(SampleRange{0, 1'000'000}, SampleRange{2'000'000, 2'000'010}));
}

TEST(Indexer, AStreamCountsPastTwoToThe32nd) {
  Ranges sink;
  StreamIndexer indexer({.rate = 24e6, .channels = {{"A"}}}, sink);
  const std::vector<float> packet(1'000'000);
  for (int i = 0; i < 4400; ++i) indexer.values(0, packet, kOrigin);
  EXPECT_THAT(sink.extents, ElementsAre(SampleRange{0, 4'400'000'000}));
  EXPECT_EQ(sink.last.end, 4'400'000'000);
}

struct Placed : testing::Test {
  Placed() { recording.begin(kOneChannel); }
  float at(SampleIndex index) const {
    float value = 0;
    recording.read(0, index, {&value, 1});
    return value;
  }
  MemoryRecording recording;
};

TEST_F(Placed, FramesKeepTheirDeadTimeAndNeverOverlap) {
  FrameIndexer indexer(kOneChannel, kOrigin, recording);
  for (const Duration arrived : {100ms, 200ms, 201ms, 202ms, 203ms, 403ms}) {
    indexer.values(0, std::vector<float>(30, 1), kOrigin + arrived + 100us);
    indexer.end_frame();
  }
  EXPECT_THAT(recording.extents(),
              ElementsAre(SampleRange{20, 50}, SampleRange{120, 150}, SampleRange{170, 200}, SampleRange{273, 303}));
}

TEST_F(Placed, APacketStartsOneBufferBeforeItWasAskedFor) {
  PacketIndexer indexer(kOneChannel, 4, kOrigin, recording);
  for (const Duration arrived : {50ms, 148ms, 256ms, 353ms}) {
    indexer.values(0, std::vector<float>(100, 1), kOrigin + arrived + 100us);
  }
  EXPECT_THAT(recording.extents(), ElementsAre(SampleRange{46, 246}, SampleRange{252, 352}));
}

TEST_F(Placed, AReadingIsHeldButNotAcrossAStall) {
  StreamInfo info = kOneChannel;
  set_reading_interval(info, 50ms);
  ReadingIndexer indexer(info, kOrigin, recording);
  float value = 0;
  for (const Duration arrived : {50ms, 110ms, 1000ms}) {
    indexer.values(0, {&++value, 1}, kOrigin + arrived + 100us);
  }
  EXPECT_THAT(recording.extents(), ElementsAre(SampleRange{0, 110}, SampleRange{800, 1000}));
  EXPECT_THAT((std::vector{at(49), at(50), at(109), at(800)}), ElementsAre(1, 2, 2, 3));
}

std::vector<float> decode(std::vector<unsigned char> bytes, sr_analog_encoding encoding, std::size_t channels = 1) {
  std::vector<GSList> list(channels);
  for (std::size_t i = 1; i < channels; ++i) list[i - 1].next = &list[i];
  sr_analog_meaning meaning{.channels = list.data()};
  const auto count = static_cast<std::uint32_t>(bytes.size() / encoding.unitsize / channels);
  std::vector<float> buffer;
  const auto values = sigrok::decode_analog({bytes.data(), count, &encoding, &meaning}, channels - 1, buffer);
  return {values.begin(), values.end()};
}

TEST(Sigrok, DecodesTheEncodingsThatItsOwnFunctionGetsWrong) {
  EXPECT_THAT(decode({0, 0, 0, 0, 0, 0, 0xF8, 0x3F}, {.unitsize = 8, .is_float = TRUE, .scale{1, 1}, .offset{0, 1}}),
              ElementsAre(1.5));
  EXPECT_THAT(
      decode({0x3F, 0xC0, 0, 0}, {.unitsize = 4, .is_float = TRUE, .is_bigendian = TRUE, .scale{2, 1}, .offset{1, 4}}),
      ElementsAre(3.25));
  EXPECT_THAT(
      decode({1, 0, 0xFE, 0xFF, 1, 0, 6, 0}, {.unitsize = 2, .is_signed = TRUE, .scale{1, 2}, .offset{0, 1}}, 2),
      ElementsAre(-1, 3));
}

TEST(Usb, ADriveOnTheInstrumentsHubOrBusIsNamed) {
  const std::string drive = usb::port_in(
      "/sys/devices/pci0000:00/0000:00:14.0/usb3/3-4/3-4.2/3-4.2:1.0/host6/target6:0:0/6:0:0:0/block/sdb/sdb1");
  EXPECT_EQ(drive, "3-4.2");
  EXPECT_EQ(usb::port_in("/sys/devices/pci0000:00/0000:00:1d.0/0000:3d:00.0/nvme/nvme0/nvme0n1"), "");
  EXPECT_EQ(usb::check_sharing("It", "3-4.1", drive).value().code, "usb_shared_hub");
  EXPECT_EQ(usb::check_sharing("It", "3-1", drive).value().code, "usb_shared_bus");
  EXPECT_FALSE(usb::check_sharing("It", "1-4.1", drive));
  EXPECT_FALSE(usb::check_sharing("It", "3-4.1", ""));
}

}  // namespace
}  // namespace flipwatt::daq
