// Packets are never early, so the line that passes below all their arrival times follows the instrument's clock.
#include "sync/timestamps.h"

#include <algorithm>
#include <cmath>

#include "core/statistics.h"
#include "sync/delays.h"

namespace flipwatt::sync {
namespace {

/// Even the promptest packet took a while, which no arrival time shows: up to two USB frames. The middle is assumed.
constexpr double kLongestTransport = 2e-3;
constexpr double kCrystalDrift = 200e-6;  // Bounds the drift where the recording is too short to show it.
constexpr double kLeastJitter = 20e-6;
constexpr std::size_t kBlocks = 6, kLeastPerBlock = 4;

/// Of the lines below all points, the one nearest to them in sum: the edge of their lower hull under their middle.
Line lower_envelope(std::span<const Delay> delays) {
  const auto slope = [](const Delay& a, const Delay& b) { return (b.late - a.late) / (b.at - a.at); };
  std::vector<Delay> hull;
  double middle = 0;
  for (const Delay& point : delays) {
    middle += point.at / static_cast<double>(delays.size());
    while (hull.size() >= 2 && slope(hull[hull.size() - 2], hull.back()) >= slope(hull.back(), point)) hull.pop_back();
    hull.push_back(point);
  }
  const auto right = std::ranges::lower_bound(hull.begin() + 1, hull.end() - 1, middle, {}, &Delay::at);
  const double rise = slope(*std::prev(right), *right);
  return {right->late - rise * right->at, rise};
}

double least_above(std::span<const Delay> delays, Line line) {
  double least = INFINITY;
  for (const Delay& point : delays) least = std::min(least, point.late - line.at(point.at));
  return least;
}

/// How far the line may be from the true floor: as far as the promptest packets of some stretch stay above it.
double envelope_error(std::span<const Delay> delays, Line line) {
  const std::size_t blocks = std::min(kBlocks, delays.size());
  double error = kLeastJitter;
  for (std::size_t block = 0; block < blocks; ++block) {
    const std::size_t from = delays.size() * block / blocks, to = delays.size() * (block + 1) / blocks;
    error = std::max(error, least_above(delays.subspan(from, to - from), line));
  }
  return error;
}

Alignment alignment_of(HostTime origin, Line floor, double u95, double drift_u95) {
  return {.method = Method::kTimestamp,
          .map = {.host = origin + from_seconds(floor.intercept), .drift = 1 / (1 + floor.slope) - 1},
          .u95 = from_seconds(u95),
          .drift_u95 = drift_u95,
          .rests_on = {Basis::kClock}};
}

Alignment align_stream(HostTime origin, std::span<const Delay> delays) {
  const double span = delays.back().at - delays.front().at;
  Line floor{least_above(delays, {}), 0};
  double drift_u95 = kCrystalDrift, error = envelope_error(delays, floor) + kCrystalDrift * delays.back().at;
  if (delays.size() >= kBlocks * kLeastPerBlock) {
    const Line fitted = lower_envelope(delays);
    const double fitted_error = 2 * envelope_error(delays, fitted);
    if (fitted_error < error) {
      floor = fitted;
      error = fitted_error;
      drift_u95 = fitted_error / span;
    }
  }
  floor.intercept -= kLongestTransport / 2;
  return alignment_of(origin, floor, kLongestTransport / 2 + error, drift_u95);
}

/// Frames and readings were placed by the host's own clock, each in the middle of the time that ended with its arrival.
Alignment align_placed(HostTime origin, std::span<const Delay> delays, const StreamInfo& info) {
  const Line floor{least_above(delays, {}), 0};
  std::vector<double> doubts;
  for (const Delay& point : delays) doubts.push_back(point.late - floor.intercept);
  const double reading = to_seconds(info.reading_interval.value_or(Duration{}));
  return alignment_of(origin, floor, quantile(doubts, 0.95) + reading + kLongestTransport / 2, 0);
}

}  // namespace

std::vector<Delay> delays_of(const Recording& recording) {
  std::vector<Delay> delays;
  for (const Arrival& arrival : recording.arrivals()) {
    if (!delays.empty() && arrival.end <= delays.back().end) continue;
    const double at = static_cast<double>(arrival.end) / recording.info().rate;
    delays.push_back({arrival.end, at, to_seconds(arrival.time - recording.arrivals().front().time) - at});
  }
  return delays;
}

std::optional<Alignment> align_by_timestamps(const Recording& recording) {
  const std::vector<Delay> delays = delays_of(recording);
  if (delays.empty()) return std::nullopt;
  const HostTime origin = recording.arrivals().front().time;
  if (recording.info().delivery == Delivery::kStream) return align_stream(origin, delays);
  return align_placed(origin, delays, recording.info());
}

}  // namespace flipwatt::sync
