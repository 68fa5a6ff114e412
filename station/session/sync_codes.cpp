#include "station/session/sync_codes.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/random.h"
#include "core/statistics.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr int kBursts = 16, kToggles = 24, kProbeReads = 4;
constexpr std::uint64_t kReadSize = 32 << 10;
constexpr double kMostReadsInBurst = 500;
/// Longer than the low-pass of a drive's capacitors, and far shorter than its time to fall asleep.
constexpr Seconds kShortestBurst = 2ms;
constexpr Seconds kShortestLevel = 1ms;
/// A code of such steps takes about six seconds; a slower instrument has only its timestamps.
constexpr Seconds kLongestStep = 100ms;

Seconds reading_time(const StreamInfo& instrument) {
  return std::max<Seconds>(Seconds(1 / instrument.rate), instrument.reading_interval.value_or(Duration{}));
}

Request random_read(const TargetInfo& target, Random& random) {
  const std::uint64_t sector = target.sector_size;
  const std::uint64_t size = std::max(sector, std::min(kReadSize, target.size) / sector * sector);
  return {.offset = random.below(target.size / size) * size, .size = static_cast<std::uint32_t>(size)};
}

IoLog issue(iorunner::Target& target, std::vector<Request> reads, const std::stop_token& stop) {
  iorunner::RunControl control{stop};
  auto outcome = target.run(make_workload(std::move(reads)), control);
  if (outcome.error) throw MeasurementError("a read of the sync signature failed: {}", *outcome.error);
  return std::move(outcome.log);
}

/// The first read may have had to wake the drive.
Seconds awake_read_time(const IoLog& probes) {
  std::vector<double> seconds;
  for (const auto& read : std::span(probes).subspan(1)) seconds.push_back(to_seconds(read.response_time));
  return Seconds(std::max(median(std::move(seconds)), 1e-9));
}

}  // namespace

IoLog send_signature(iorunner::Target& target, const StreamInfo& instrument, std::uint64_t code,
                     const std::stop_token& stop) {
  const Seconds visible = std::max(kShortestBurst, 3 * reading_time(instrument));
  if (visible > kLongestStep || target.info().size < target.info().sector_size) return {};

  Random random(code, 1);
  std::vector<Request> reads(kProbeReads);
  for (auto& read : reads) read = random_read(target.info(), random);
  IoLog log = issue(target, std::exchange(reads, {}), stop);
  if (log.size() < kProbeReads) return log;

  // Lengths off any grid put the edges at every phase of the sample clock, and make the code unlike its own shifts.
  const Seconds read_time = awake_read_time(log);
  const Seconds step = std::max(visible, std::min(read_time, kLongestStep) / 2);
  for (int burst = 0; burst < kBursts; ++burst) {
    const std::size_t first = reads.size();
    const long count = std::lround(std::clamp(random.uniform(1, 3) * step / read_time, 1.0, kMostReadsInBurst));
    for (long i = 0; i < count; ++i) reads.push_back(random_read(target.info(), random));
    reads[first].pause = from_seconds(random.uniform(1, 3) * step.count());
  }
  const IoLog bursts = issue(target, std::move(reads), stop);
  log.insert(log.end(), bursts.begin(), bursts.end());
  return log;
}

std::vector<Toggle> send_marker(daq::Marker& marker, Clock& clock, const StreamInfo& instrument, std::uint64_t code) {
  const Seconds step = std::max(kShortestLevel, 4 * reading_time(instrument));
  if (step > kLongestStep) return {};
  Random random(code, 2);
  std::vector<Toggle> toggles(kToggles);
  bool level = false;
  for (auto& toggle : toggles) {
    toggle.level = level = !level;
    toggle.before = clock.now();
    marker.set(level);
    toggle.after = clock.now();
    clock.sleep_for(from_seconds(random.uniform(1, 4) * step.count()));
  }
  return toggles;
}

}  // namespace flipwatt::station
