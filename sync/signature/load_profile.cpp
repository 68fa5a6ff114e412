#include "sync/signature/load_profile.h"

#include <algorithm>

#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

using iorunner::IoRecord;
using iorunner::Mode;

constexpr std::size_t kBlock = 16, kMostSampled = 2048, kMostScanned = 2048;

/// Of a sample, drawn with a stride that no period is likely to share.
std::optional<double> lower_quartile(iorunner::IoLogView log, Mode mode) {
  std::vector<double> times;
  for (std::size_t i = 0; i < std::min(log.size(), kMostSampled); ++i) {
    const IoRecord& io = log[i * 1'000'003 % log.size()];
    if (io.mode == mode) times.push_back(to_seconds(io.response_time));
  }
  return times.empty() ? std::nullopt : std::optional(quantile(times, 0.25));
}

/// Adds `height` between two positions, counted in bins.
void paint(std::vector<double>& bins, double from, double to, double height) {
  to = std::min(to, static_cast<double>(bins.size()));
  if (from >= to) return;
  auto bin = static_cast<std::size_t>(from);
  for (double edge = static_cast<double>(bin) + 1; edge < to; from = edge++) bins[bin++] += (edge - from) * height;
  bins[bin] += (to - from) * height;
}

/// Paints the union of intervals that come in the order of their starts.
struct Cover {
  void add(double from, double to) {
    paint(bins, std::max(from, until), to, 1);
    until = std::max(until, to);
  }
  std::vector<double>& bins;
  double until = 0;
};

}  // namespace

LoadProfile::Track::Track(iorunner::IoLogView log) : ios(log) {
  HostTime latest = HostTime::min();
  for (std::size_t i = 0; i < ios.size(); ++i) {
    latest = std::max(latest, ios[i].completion());
    if (i % kBlock == kBlock - 1 || i + 1 == ios.size()) done_by.push_back(latest);
  }
}

iorunner::IoLogView LoadProfile::Track::from(HostTime time) const {
  const auto block = static_cast<std::size_t>(std::ranges::lower_bound(done_by, time) - done_by.begin());
  return ios.subspan(std::min(block * kBlock, ios.size()));
}

LoadProfile::LoadProfile(const Activity& activity, const Evidence& evidence)
    : origin_(activity.start), run_(activity.log), code_(evidence.sync_reads) {
  span_ = run_span_ = {0, seconds(activity.running.to)};
  survey_code();
  survey_run();
}

void LoadProfile::survey_code() {
  if (code_.ios.empty()) return;
  span_ = {std::min(span_.from, seconds(code_.ios.front().submit)), std::max(span_.to, seconds(code_.done_by.back()))};
  short_io_ = code_read_ = lower_quartile(code_.ios, Mode::kRead).value_or(0);
  constexpr double kShortestPause = 1e-3;
  for (const IoRecord& read : code_.ios) {
    if (!code_edges_.empty() && seconds(read.submit) - code_edges_.back() < kShortestPause) {
      code_edges_.pop_back();
    } else {
      code_edges_.push_back(seconds(read.submit));
    }
    code_edges_.push_back(seconds(read.completion()));
  }
}

void LoadProfile::survey_run() {
  for (const Mode mode : {Mode::kRead, Mode::kWrite}) {
    const auto quartile = lower_quartile(run_.ios, mode);
    slow_beyond_[static_cast<std::size_t>(mode)] = quartile ? from_seconds(2 * *quartile) : Duration::max();
    if (quartile) short_io_ = short_io_ > 0 ? std::min(short_io_, *quartile) : *quartile;
  }
  double in_flight = 0;
  Duration busy{};
  HostTime until = origin_;
  for (const IoRecord& io : run_.ios) {
    longest_cycle_ = std::max(longest_cycle_, io.completion() - std::min(until, io.submit));
    writes_ = writes_ || io.mode == Mode::kWrite;
    in_flight += to_seconds(io.response_time);
    if (io.completion() <= until) continue;
    busy += io.completion() - std::max(until, io.submit);
    until = io.completion();
  }
  if (busy > Duration{}) depth_ = in_flight / to_seconds(busy);
}

Features LoadProfile::render(const Grid& grid, double shrink) const {
  Features features;
  features.fill(std::vector<double>(grid.count));
  const HostTime start = origin_ + from_seconds(grid.from);
  const double per_tick = 1e-9 / grid.step, margin = shrink / grid.step, end = static_cast<double>(grid.count);
  const auto for_each_io = [&](const Track& track, auto visit) {
    for (const IoRecord& io : track.from(start + from_seconds(shrink))) {
      const double submit = static_cast<double>((io.submit - start).count()) * per_tick;
      if (submit + margin >= end) break;
      const double completion = submit + static_cast<double>(io.response_time.count()) * per_tick;
      if (2 * margin < completion - submit) visit(io, std::max(submit + margin, 0.0), completion - margin);
    }
  };

  Cover busy{features[kBusy]}, writing{features[kWrite]};
  for_each_io(run_, [&](const IoRecord& io, double from, double to) {
    busy.add(from, to);
    if (!writes_ || io.mode == Mode::kWrite) writing.add(from, to);
    const double pace = io.response_time <= slow_beyond(io) ? 1 : Seconds(slow_beyond(io)) / io.response_time;
    paint(features[kSlow], from, to, -pace / depth_);
  });
  for (std::size_t i = 0; i < grid.count; ++i) features[kSlow][i] += features[kBusy][i];

  // The code's reads are all alike, so the host held up one that took long, and its energy is somewhere within it.
  for_each_io(code_, [&](const IoRecord& read, double from, double to) {
    const double lengths = to_seconds(read.response_time) / code_read_;
    paint(features[kBusy], from, to, lengths > 2 ? 1 / lengths : 1);
  });
  return features;
}

std::optional<double> LoadProfile::edge_within(Span span, bool of_slow_io) const {
  std::optional<double> first;
  const auto ios = run_.from(origin_ + from_seconds(span.from));
  for (const IoRecord& io : ios.first(std::min(ios.size(), kMostScanned))) {
    if (seconds(io.submit) > span.to) break;
    const double edge = seconds(io.submit) >= span.from ? seconds(io.submit) : seconds(io.completion());
    if (!span.contains(edge)) continue;
    if (!of_slow_io) return edge;
    if (io.response_time > slow_beyond(io)) return edge;
    first = first.value_or(edge);
  }
  return first;
}

}  // namespace flipwatt::sync::signature
