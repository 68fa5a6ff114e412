#include "sync/timestamps.h"

#include <gmock/gmock.h>

#include <set>

#include "core/random.h"
#include "records/memory_recording.h"

namespace flipwatt::sync {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::IsEmpty;

constexpr double kRate = 1e6, kStartSeconds = 5000;
constexpr SampleIndex kPacket = 5120;

/// A stream's arrival times on a host that is busy in spells, during which packets queue up.
struct Link {
  double seconds = 4, drift = 0, transport = 1e-3;
  double busy_share = 0.1;   ///< Of the packets that find the host busy.
  double busy_delay = 5e-3;  ///< Their mean wait.
  std::function<bool(int)> drops = [](int) { return false; };
  std::uint64_t seed = 1;

  double host_time(double sample) const { return kStartSeconds + sample / kRate / (1 + drift); }

  MemoryRecording record() const {
    MemoryRecording recording;
    recording.begin({.rate = kRate});
    Random random(seed);
    SampleIndex delivered = 0;
    double time = 0;
    for (int packet = 0; packet < seconds * kRate / kPacket; ++packet) {
      const double wait = random.exponential(random.uniform() < busy_share ? busy_delay : 40e-6);
      time = std::max(time + 1e-5, host_time(static_cast<double>((packet + 1) * kPacket)) + transport + wait);
      if (!drops(packet)) recording.arrival({delivered += kPacket, HostTime(from_seconds(time))});
    }
    return recording;
  }
};

Link drawn_link(std::uint64_t seed) {
  Random random(seed, 1);
  return {.seconds = random.uniform(1.5, 4),
          .drift = random.uniform(-200e-6, 200e-6),
          .transport = random.uniform(0.05e-3, 2e-3),
          .busy_share = random.uniform(0, 0.6),
          .busy_delay = random.uniform(1e-3, 12e-3),
          .seed = seed};
}

TEST(Timestamps, TheBoundsHoldForAnyOffsetDriftAndLoad) {
  int offsets_held = 0, drifts_held = 0;
  constexpr int kLinks = 200;
  for (int seed = 0; seed < kLinks; ++seed) {
    const Link link = drawn_link(seed);
    const Alignment found = align_by_timestamps(link.record()).value();
    double worst = 0;
    for (const double at : {0.0, link.seconds}) {
      const HostTime truth(from_seconds(link.host_time(at * kRate)));
      worst = std::max(worst, std::abs(to_seconds(found.map.to_recording(truth)) - at));
    }
    offsets_held += worst <= to_seconds(found.u95) ? 1 : 0;
    drifts_held += std::abs(found.map.drift - link.drift) <= found.drift_u95 ? 1 : 0;
    EXPECT_LT(found.u95, 3ms);
  }
  EXPECT_GE(offsets_held, 0.95 * kLinks);
  EXPECT_GE(drifts_held, 0.95 * kLinks);
}

TEST(Timestamps, TenMinutesGiveTheDriftToATenthOfAPartInAMillion) {
  const MemoryRecording recording = Link{.seconds = 600, .drift = -150e-6}.record();
  EXPECT_NEAR(align_by_timestamps(recording)->map.drift, -150e-6, 0.1e-6);
  EXPECT_THAT(find_losses(recording), IsEmpty());
}

TEST(Timestamps, FramesAreAsUncertainAsTheirPlaces) {
  MemoryRecording recording;
  recording.begin({.delivery = Delivery::kFrames, .rate = 1000});
  EXPECT_FALSE(align_by_timestamps(recording));
  recording.arrival({0, HostTime(7s)});
  for (int frame = 1; frame <= 30; ++frame) recording.arrival({100 * frame - 50, HostTime(7s + frame * 100ms)});
  const Alignment found = align_by_timestamps(recording).value();
  EXPECT_EQ(found.map.to_recording(HostTime(8s)), 1s);
  EXPECT_NEAR(to_seconds(found.u95), 0.05, 0.002);
  EXPECT_THAT(find_losses(recording), IsEmpty());
}

TEST(Losses, ALoadedHostRaisesNoFalseAlarm) {
  for (int seed = 0; seed < 500; ++seed) EXPECT_THAT(find_losses(drawn_link(seed).record()), IsEmpty()) << seed;
  for (int seed = 0; seed < 50; ++seed) {
    EXPECT_THAT(find_losses(Link{.busy_share = 0.01, .busy_delay = 0.3, .seed = std::uint64_t(seed)}.record()),
                IsEmpty());
  }
}

TEST(Losses, OneDroppedTransferIsFoundAndLocated) {
  for (int seed = 0; seed < 200; ++seed) {
    Link link = drawn_link(seed);
    link.busy_share /= 2;
    const int dropped = 20 + seed % 150;
    link.drops = [dropped](int packet) { return packet == dropped; };
    const std::vector<Loss> losses = find_losses(link.record());
    ASSERT_EQ(losses.size(), 1) << seed;
    EXPECT_EQ(losses[0].count, kPacket) << seed;
    // Where the packets around it were late anyway, it can be anywhere among them.
    EXPECT_NEAR(static_cast<double>(losses[0].at) / kPacket, dropped, 20) << seed;
  }
}

TEST(Losses, SeveralAreEachExactOnAQuietHostWhateverTheDrift) {
  const std::set dropped{100, 101, 102, 130, 9000};
  for (const double drift : {-200e-6, 200e-6}) {
    const Link link{
        .seconds = 60, .drift = drift, .busy_share = 0, .drops = [&](int i) { return dropped.contains(i); }};
    std::vector<std::pair<SampleIndex, SampleIndex>> found;
    for (const Loss& loss : find_losses(link.record())) found.emplace_back(loss.at / kPacket, loss.count / kPacket);
    EXPECT_THAT(found, ElementsAre(std::pair(100, 3), std::pair(127, 1), std::pair(8996, 1)));
  }
}

TEST(Losses, AThirdOfTheSamplesIsNotTakenForASlowClock) {
  SampleIndex lost = 0;
  for (const Loss& loss : find_losses(Link{.seconds = 9, .drops = [](int i) { return i % 3 != 0; }}.record())) {
    lost += loss.count;
  }
  EXPECT_NEAR(static_cast<double>(lost) / kRate, 6, 1.1);  // Those of the last second look like a stall.
}

TEST(Losses, BecomeGapsAndLaterSamplesMove) {
  auto delivered = std::make_unique<MemoryRecording>();
  delivered->begin({.rate = 1, .channels = {{"A"}}});
  delivered->samples(0, 0, std::vector<float>{1, 2, 3, 4, 5});
  for (const SampleIndex end : {2, 3, 5}) delivered->arrival({end, {}});
  const auto gapped = with_gaps(std::move(delivered), {{.at = 2, .count = 3}, {.at = 3, .count = 1}});
  EXPECT_THAT(gapped->extents(), ElementsAre(SampleRange{0, 2}, SampleRange{5, 6}, SampleRange{7, 9}));
  std::vector<float> values(11);
  gapped->read(0, -1, values);
  std::ranges::replace_if(
      values, [](float value) { return std::isnan(value); }, 0);
  EXPECT_THAT(values, ElementsAre(0, 1, 2, 0, 0, 0, 3, 0, 4, 5, 0));
  std::vector<SampleIndex> ends;
  for (const Arrival& arrival : gapped->arrivals()) ends.push_back(arrival.end);
  EXPECT_THAT(ends, ElementsAre(2, 6, 9));
}

}  // namespace
}  // namespace flipwatt::sync
