#include "analysis/timeline.h"

#include <algorithm>
#include <cmath>

namespace flipwatt::analysis {
namespace {

constexpr std::size_t kMostSteps = 1000, kKeptSteps = 100;

/// Above `kKeptSteps` it is a multiple of that, so that steps can be joined into equal ones.
std::size_t step_count(const Activity& activity, Seconds length, Seconds shortest_step) {
  double count = kMostSteps;
  // The margin keeps a run of exactly 100 readings from getting 99 steps.
  if (shortest_step > Seconds{}) count = std::min(count, length / shortest_step + 1e-3);
  if (!activity.log.empty()) count = std::min(count, static_cast<double>(activity.log.size()));
  if (activity.steps.size() > 1) count = std::min(count, static_cast<double>(activity.steps.size()));
  const auto whole = std::max<std::size_t>(1, static_cast<std::size_t>(count));
  return whole < kKeptSteps ? whole : whole - whole % kKeptSteps;
}

void count_logged(const Activity& activity, Timeline& timeline) {
  struct Sums {
    std::uint64_t ios = 0, bytes = 0;
    Duration response_time{};
  };
  std::vector<Sums> sums(timeline.size());
  std::size_t step = 0;
  for (const IoRecord& io : activity.log) {
    const Duration done = io.completion() - activity.start;
    while (step + 1 < timeline.size() && done > timeline[step].to) ++step;
    while (step > 0 && done <= timeline[step].from) --step;
    ++sums[step].ios;
    sums[step].bytes += io.size;
    sums[step].response_time += io.response_time;
  }
  for (std::size_t i = 0; i < timeline.size(); ++i) {
    timeline[i].io_count = sums[i].ios;
    timeline[i].bytes = sums[i].bytes;
    if (sums[i].ios == 0) continue;
    timeline[i].mean_response_time = Seconds(sums[i].response_time) / static_cast<double>(sums[i].ios);
  }
}

/// The record's steps are spread evenly over their time. Rounding the running totals keeps the sums right.
void count_from_steps(const Activity& activity, Timeline& timeline) {
  auto next = activity.steps.begin();
  double ios = 0, bytes = 0;
  std::uint64_t given_ios = 0, given_bytes = 0;
  for (TimelineStep& step : timeline) {
    const HostTime end = activity.start + step.to;
    for (; next != activity.steps.end() && next->time.to <= end; ++next) {
      ios += next->ios();
      bytes += next->bytes();
    }
    double ios_so_far = ios, bytes_so_far = bytes;
    if (next != activity.steps.end() && next->time.from < end) {
      const double share = Seconds(end - next->time.from) / Seconds(next->time.length());
      ios_so_far += share * next->ios();
      bytes_so_far += share * next->bytes();
    }
    step.io_count = std::llround(ios_so_far) - given_ios;
    step.bytes = std::llround(bytes_so_far) - given_bytes;
    given_ios += *step.io_count;
    given_bytes += *step.bytes;
  }
  // A record of bytes alone, or of counts alone, has zeros for the other.
  for (TimelineStep& step : timeline) {
    if (given_ios == 0) step.io_count.reset();
    if (given_bytes == 0) step.bytes.reset();
  }
}

std::optional<double> per_second(std::optional<std::uint64_t> count, Seconds time) {
  return count ? std::optional(static_cast<double>(*count) / time.count()) : std::nullopt;
}

}  // namespace

std::optional<double> TimelineStep::iops() const { return per_second(io_count, length()); }
std::optional<double> TimelineStep::bytes_per_s() const { return per_second(bytes, length()); }
std::optional<Joules> TimelineStep::energy() const { return power ? std::optional(*power * length()) : std::nullopt; }

std::optional<Joules> TimelineStep::energy_per_io() const {
  if (!power || io_count.value_or(0) == 0) return {};
  return *energy() / static_cast<double>(*io_count);
}

Timeline count_ios(const Activity& activity, Seconds shortest_step) {
  const Duration length = activity.running.to - activity.start;
  if (length <= Duration{}) return {};
  const auto count = static_cast<Duration::rep>(
      step_count(activity, length, std::max<Seconds>(shortest_step, std::chrono::microseconds(1))));
  Timeline timeline;
  const auto edge = [&](Duration::rep i) { return length / count * i + length % count * i / count; };
  for (Duration::rep i = 0; i < count; ++i) timeline.push_back({.from = edge(i), .to = edge(i + 1)});
  if (!activity.log.empty()) count_logged(activity, timeline);
  if (activity.log.empty() && activity.steps.size() > 1) count_from_steps(activity, timeline);
  return timeline;
}

void add_power(Timeline& timeline, const PowerTrace& power, const ClockMap& map, HostTime start) {
  for (TimelineStep& step : timeline) {
    step.power = power.over(map.to_recording(HostInterval{start + step.from, start + step.to})).mean();
  }
}

TimelineStep joined(std::span<const TimelineStep> steps) {
  TimelineStep whole{.from = steps.front().from, .to = steps.back().to};
  Seconds covered{}, in_flight{};
  Joules energy;
  for (const TimelineStep& step : steps) {
    if (step.io_count) whole.io_count = whole.io_count.value_or(0) + *step.io_count;
    if (step.bytes) whole.bytes = whole.bytes.value_or(0) + *step.bytes;
    if (step.mean_response_time) {
      in_flight += *step.mean_response_time * static_cast<double>(*step.io_count);
      whole.mean_response_time = in_flight / static_cast<double>(*whole.io_count);
    }
    if (!step.power) continue;
    energy += *step.energy();
    covered += step.length();
  }
  if (covered > Seconds{}) whole.power = energy / covered;
  return whole;
}

Timeline coarsened(const Timeline& timeline) {
  if (timeline.size() <= kKeptSteps) return timeline;
  const auto wanted = std::max(kKeptSteps, static_cast<std::size_t>(to_seconds(timeline.back().to)));
  std::size_t together = std::max<std::size_t>(1, timeline.size() / wanted);
  while (timeline.size() % together != 0) --together;
  Timeline kept;
  for (std::size_t i = 0; i < timeline.size(); i += together) {
    kept.push_back(joined(std::span(timeline).subspan(i, together)));
  }
  return kept;
}

}  // namespace flipwatt::analysis
