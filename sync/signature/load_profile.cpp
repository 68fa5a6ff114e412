#include "sync/signature/load_profile.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/random.h"
#include "core/statistics.h"

namespace flipwatt::sync::signature {
namespace {

// These bound the memory, whatever the log's length.
constexpr std::size_t kSmallestBlock = 16, kMostBlocks = 1 << 17, kMostCells = 1 << 17, kCountedParts = 4096;
constexpr std::size_t kMostSampled = 2048, kMostScanned = 2048;
/// A record with fewer entries is drawn from them every time.
constexpr std::size_t kFewestSummarised = 4096;
constexpr double kMostStepsPerCompletion = 2;
/// No flash programs a page in less, so a drive that takes writes faster holds them in a cache.
constexpr double kQuickestProgram = 200e-6;
/// Linux lets an NVMe drive sleep after this long without IO.
constexpr Duration kAwakeAfterIo = std::chrono::milliseconds(100);

/// Adds `height` between two positions, counted in bins.
void paint(std::vector<double>& bins, double from, double to, double height) {
  from = std::max(from, 0.0);
  to = std::min(to, static_cast<double>(bins.size()));
  if (from >= to) return;
  auto bin = static_cast<std::size_t>(from);
  for (double edge = static_cast<double>(bin) + 1; edge < to; from = edge++) bins[bin++] += (edge - from) * height;
  bins[bin] += (to - from) * height;
}

/// Paints the union of intervals that come in the order of their starts.
struct UnionPainter {
  void add(double from, double to) {
    paint(bins, std::max(from, until), to, 1);
    until = std::max(until, to);
  }
  std::vector<double>& bins;
  double until = 0;
};

/// The sums of all bins before each edge.
std::vector<double> running_sums(std::vector<double> bins) {
  bins.insert(bins.begin(), 0);
  std::partial_sum(bins.begin(), bins.end(), bins.begin());
  return bins;
}

double interpolated(const std::vector<double>& sums, double position) {
  position = std::clamp(position, 0.0, static_cast<double>(sums.size() - 1));
  const std::size_t below = std::min(static_cast<std::size_t>(position), sums.size() - 2);
  return std::lerp(sums[below], sums[below + 1], position - static_cast<double>(below));
}

double work_of(const IoStep& step) { return step.ios() > 0 ? step.ios() : step.bytes(); }
double rate_of(const IoStep& step) { return work_of(step) / std::max(to_seconds(step.time.length()), 1e-9); }

}  // namespace

LoadProfile::Track::Track(IoLogView log)
    : ios(std::move(log)), block(std::max(kSmallestBlock, ios.size() / kMostBlocks + 1)) {}

template <class Visit>
void LoadProfile::Track::scan(Visit visit) {
  HostTime latest = HostTime::min();
  std::size_t left = block;
  for (const IoRecord& io : ios) {
    latest = std::max(latest, io.completion());
    if (--left == 0) done_by.push_back(latest), left = block;
    visit(io);
  }
  done_by.push_back(latest);
}

IoLogView LoadProfile::Track::from(HostTime time) const {
  const auto first = block * static_cast<std::size_t>(std::ranges::lower_bound(done_by, time) - done_by.begin());
  if (first >= ios.size()) return {};
  // The view remembers what it last read from disk, which serves the next look at the same place.
  static_cast<void>(ios[first]);
  return ios.subspan(first);
}

LoadProfile::LoadProfile(const Activity& activity, IoLogView sync_reads)
    : origin_(activity.start), run_(activity.log), code_(std::move(sync_reads)), ios_before_(kCountedParts) {
  span_ = run_span_ = {0, std::max(seconds(activity.running.to), 1e-9)};
  if (activity.log.empty()) steps_ = activity.steps;
  if (!code_.ios.empty()) survey_code();
  if (!run_.ios.empty()) survey_log();
  if (!steps_.empty()) survey_steps();
  ios_before_ = running_sums(std::move(ios_before_));
  summarise();
}

void LoadProfile::survey_code() {
  constexpr double kShortestPause = 1e-3;
  std::vector<double> times;
  code_.scan([&](const IoRecord& read) {
    times.push_back(to_seconds(read.response_time));
    if (!code_edges_.empty() && seconds(read.submit) - code_edges_.back() < kShortestPause) {
      code_edges_.pop_back();
    } else {
      code_edges_.push_back(seconds(read.submit));
    }
    code_edges_.push_back(seconds(read.completion()));
  });
  span_ = {std::min(span_.from, code_edges_.front()), std::max(span_.to, seconds(code_.done_by.back()))};
  short_io_ = code_read_ = quantile(times, 0.25);
}

void LoadProfile::survey_log() {
  // Random strides, so that the sample shares no period with the log.
  Random random(1);
  const double mean_stride = static_cast<double>(run_.ios.size()) / kMostSampled;
  const double parts_per_second = kCountedParts / run_length();
  std::array<std::vector<double>, 2> sampled;
  double to_next_sample = 0, in_flight = 0;
  Duration busy{}, longest{};
  HostTime until = origin_;
  run_.scan([&](const IoRecord& io) {
    if (--to_next_sample <= 0) {
      sampled[static_cast<std::size_t>(io.mode)].push_back(to_seconds(io.response_time));
      to_next_sample = mean_stride > 1 ? random.uniform(0, 2 * mean_stride) : 0;
    }
    ++ios_before_[static_cast<std::size_t>(
        std::clamp(seconds(io.submit) * parts_per_second, 0.0, kCountedParts - 1.0))];
    longest = std::max(longest, io.completion() - std::min(until, io.submit));
    writes_ = writes_ || io.mode == Mode::kWrite;
    in_flight += to_seconds(io.response_time);
    if (io.submit > until + kAwakeAfterIo && sleeps_.size() < kMostCells)
      sleeps_.push_back({seconds(until + kAwakeAfterIo), seconds(io.submit)});
    if (io.completion() <= until) return;
    busy += io.completion() - std::max(until, io.submit);
    until = io.completion();
  });
  longest_cycle_ = to_seconds(longest);
  // A drive that sleeps in the pauses also slept before the run, unless the station woke it.
  if (!sleeps_.empty() && code_.ios.empty()) sleeps_.insert(sleeps_.begin(), {-run_length(), 0});
  if (busy > Duration{}) {
    depth_ = in_flight / to_seconds(busy);
    usual_rate_ = static_cast<double>(run_.ios.size()) / to_seconds(busy);
  }
  slow_beyond_.fill(Duration::max());
  for (std::size_t mode = 0; mode < sampled.size(); ++mode) {
    if (sampled[mode].empty()) continue;
    const double quartile = quantile(sampled[mode], 0.25);
    slow_beyond_[mode] = from_seconds(2 * quartile);
    short_io_ = short_io_ > 0 ? std::min(short_io_, quartile) : quartile;
  }
}

void LoadProfile::survey_steps() {
  const double part = run_length() / kCountedParts;
  const std::size_t stride = steps_.size() / kMostSampled + 1;
  std::vector<double> lengths;
  double work = 0, busy = 0;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const IoStep& step = steps_[i];
    if (work_of(step) <= 0) continue;
    writes_ = writes_ || step.writes > 0 || step.write_bytes > 0;
    paint(ios_before_, seconds(step.time.from) / part, seconds(step.time.to) / part, rate_of(step) * part);
    work += work_of(step);
    busy += to_seconds(step.time.length());
    if (i % stride == 0) lengths.push_back(to_seconds(step.time.length()));
  }
  if (busy > 0) usual_rate_ = work / busy;
  if (!lengths.empty() && steps_.size() > 1) averaged_over_ = median(std::move(lengths));
}

void LoadProfile::summarise() {
  const std::size_t entries = run_.ios.size() + steps_.size();
  if (entries < kFewestSummarised) return;
  const std::size_t cells = std::min(entries, kMostCells);
  const Grid grid{0, run_length() / static_cast<double>(cells), cells};
  Features features;
  features.fill(std::vector<double>(cells));
  render_log(grid, 0, features);
  render_steps(grid, features);
  for (std::size_t i = 0; i < kFeatures; ++i) integrals_[i] = running_sums(std::move(features[i]));
  cell_ = grid.step;
}

bool LoadProfile::has_cached_writes() const {
  return writes_ && (!steps_.empty() || usual_rate_ * kQuickestProgram > 1);
}

double LoadProfile::waking() const {
  constexpr double kLeastShare = 0.01, kMostShare = 0.5;
  const auto first_work = std::ranges::find_if(steps_, [](const IoStep& step) { return work_of(step) > 0; });
  double wait = first_work != steps_.end() ? seconds(first_work->time.from) : 0;
  if (!run_.ios.empty()) wait = seconds(run_.ios[0].completion());
  return wait > kLeastShare * run_length() && wait < kMostShare * run_length() ? wait : 0;
}

double LoadProfile::ios_within(Span span) const {
  const double part = run_length() / kCountedParts;
  return interpolated(ios_before_, span.to / part) - interpolated(ios_before_, span.from / part);
}

template <class Visit>
void LoadProfile::for_each_io(const Track& track, const Grid& grid, double shrink, Visit visit) const {
  if (track.ios.empty()) return;
  const HostTime start = origin_ + from_seconds(grid.from);
  const double per_tick = 1e-9 / grid.step, margin = shrink / grid.step, end = static_cast<double>(grid.count);
  for (const IoRecord& io : track.from(start + from_seconds(shrink))) {
    const double submit = static_cast<double>((io.submit - start).count()) * per_tick;
    if (submit + margin >= end) break;
    const double completion = submit + static_cast<double>(io.response_time.count()) * per_tick;
    if (2 * margin < completion - submit) visit(io, submit + margin, completion - margin);
  }
}

void LoadProfile::render_log(const Grid& grid, double shrink, Features& features) const {
  if (run_.ios.empty()) return;
  const double service = 1 / usual_rate_ / grid.step;
  // Between single completions there is no rate to speak of.
  const bool is_deep = has_throughput() && service < kMostStepsPerCompletion;
  UnionPainter busy{features[kBusy]}, writing{features[kWrite]};
  for_each_io(run_, grid, shrink, [&](const IoRecord& io, double from, double to) {
    busy.add(from, to);
    if (!writes_ || io.mode == Mode::kWrite) writing.add(from, to);
    const double pace = io.response_time <= slow_beyond(io) ? 1 : Seconds(slow_beyond(io)) / io.response_time;
    paint(features[kSlow], from, to, -pace / depth_);
    // In a queue an IO first waits, and is served just before it completes.
    const double served = std::min(service, to - from);
    if (is_deep) paint(features[kThroughput], to - served, to, service / served);
  });
  for (std::size_t i = 0; i < grid.count; ++i) {
    features[kSlow][i] += features[kBusy][i];
    if (is_deep) features[kThroughput][i] -= features[kBusy][i];
  }
}

std::span<const IoStep> LoadProfile::steps_from(double time) const {
  const auto end_of = [&](const IoStep& step) { return seconds(step.time.to); };
  return {std::ranges::upper_bound(steps_, time, {}, end_of), steps_.end()};
}

void LoadProfile::render_steps(const Grid& grid, Features& features) const {
  for (const IoStep& step : steps_from(grid.from)) {
    const double from = (seconds(step.time.from) - grid.from) / grid.step;
    const double to = (seconds(step.time.to) - grid.from) / grid.step;
    if (from >= static_cast<double>(grid.count)) break;
    // A step without IO may be a stall as well as a pause, so it only lowers the throughput.
    paint(features[kBusy], from, to, 1);
    if (!writes_ || step.writes > 0 || step.write_bytes > 0) paint(features[kWrite], from, to, 1);
    paint(features[kThroughput], from, to, rate_of(step) / usual_rate_ - 1);
  }
}

Features LoadProfile::render(const Grid& grid, double shrink) const {
  Features features;
  features.fill(std::vector<double>(grid.count));
  if (cell_ > 0 && grid.step >= 2 * cell_ && shrink == 0) {
    for (std::size_t feature = 0; feature < kFeatures; ++feature) {
      double before = interpolated(integrals_[feature], grid.from / cell_);
      for (std::size_t i = 0; i < grid.count; ++i) {
        const double after = interpolated(integrals_[feature], grid.at(static_cast<double>(i + 1)) / cell_);
        features[feature][i] = (after - std::exchange(before, after)) * cell_ / grid.step;
      }
    }
  } else {
    render_log(grid, shrink, features);
    render_steps(grid, features);
  }
  for (auto sleep = std::ranges::upper_bound(sleeps_, grid.from, {}, &Span::to); sleep != sleeps_.end(); ++sleep) {
    const double from = (sleep->from - grid.from) / grid.step;
    if (from >= static_cast<double>(grid.count)) break;
    paint(features[kAsleep], from, (sleep->to - grid.from) / grid.step, 1);
  }
  // The sync reads are all alike, so the host held up one that took long, and its energy is somewhere within it.
  for_each_io(code_, grid, shrink, [&](const IoRecord& read, double from, double to) {
    const double lengths = to_seconds(read.response_time) / code_read_;
    paint(features[kBusy], from, to, lengths > 2 ? 1 / lengths : 1);
  });
  return features;
}

std::optional<double> LoadProfile::edge_within(Span span, bool of_slow_io) const {
  std::optional<double> found;
  const std::span<const IoStep> steps = steps_from(span.from);
  double largest = 0;
  for (std::size_t i = 1; i < std::min(steps.size(), kMostScanned) && seconds(steps[i].time.from) <= span.to; ++i) {
    const double change = std::abs(rate_of(steps[i]) - rate_of(steps[i - 1]));
    if (change > largest) largest = change, found = seconds(steps[i].time.from);
  }
  if (run_.ios.empty()) return found;
  for (const IoRecord& io : run_.from(origin_ + from_seconds(span.from)).first(kMostScanned + run_.block)) {
    if (seconds(io.submit) > span.to) break;
    const double edge = seconds(io.submit) >= span.from ? seconds(io.submit) : seconds(io.completion());
    if (!span.contains(edge)) continue;
    if (!of_slow_io || io.response_time > slow_beyond(io)) return edge;
    found = found.value_or(edge);
  }
  return found;
}

}  // namespace flipwatt::sync::signature
