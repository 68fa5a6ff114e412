#include "formats/logs/counted_run.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.h"
#include "core/statistics.h"
#include "core/strings.h"

namespace flipwatt::formats {
namespace {

/// Far more than placement or a timeline can use, and 6 MiB.
constexpr std::size_t kMostSteps = 1 << 17;
/// Up to this many steps, a sum keeps every edge of its series. Beyond, it takes an even grid.
constexpr std::size_t kMostKeptEdges = 64;

void add_share(IoStep& sum, const IoStep& step, double share) {
  sum.reads += step.reads * share;
  sum.writes += step.writes * share;
  sum.read_bytes += step.read_bytes * share;
  sum.write_bytes += step.write_bytes * share;
}

bool has_io(const IoStep& step) { return step.ios() > 0 || step.bytes() > 0; }

std::vector<HostTime> edges_of_sum(std::span<const std::vector<IoStep>> series, HostInterval time) {
  std::size_t most = 0;
  for (const auto& steps : series) most = std::max(most, steps.size());
  std::vector<HostTime> edges{time.from, time.to};
  if (most > kMostKeptEdges) {
    Duration width = time.length();
    for (const auto& steps : series) {
      if (!steps.empty()) width = std::min(width, (steps.back().time.to - steps[0].time.from) / std::ssize(steps));
    }
    const std::int64_t count = std::min<std::int64_t>(time.length() / std::max(width, Duration(1)), kMostSteps);
    for (std::int64_t i = 1; i < count; ++i) edges.push_back(time.from + time.length() / count * i);
  } else {
    for (const auto& steps : series) {
      for (const IoStep& step : steps) {
        for (const HostTime edge : {step.time.from, step.time.to})
          edges.push_back(std::clamp(edge, time.from, time.to));
      }
    }
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

/// The time in which all jobs were logged. A job whose log ends within its own unlogged time of the run's end most
/// likely went on to that end, and the run would be undercounted there. Likewise at the start.
HostInterval logged_by_all(std::span<const CountedRun> jobs) {
  HostInterval whole = jobs[0].time();
  for (const CountedRun& job : jobs) whole = {std::min(whole.from, job.time().from), std::max(whole.to, job.time().to)};
  HostInterval logged = whole;
  for (const CountedRun& job : jobs) {
    const Duration reach = job.unlogged_ends * 3 / 2;
    if (job.time().from - whole.from <= reach) logged.from = std::max(logged.from, job.time().from);
    if (whole.to - job.time().to <= reach) logged.to = std::min(logged.to, job.time().to);
  }
  return logged.from < logged.to ? logged : whole;
}

/// Percentiles of parts do not give those of the whole.
std::optional<ReportedResponseTimes> pooled_response_times(std::span<const CountedRun> jobs) {
  Moments pooled;
  for (const CountedRun& job : jobs) {
    if (!job.response_times) return {};
    const ReportedResponseTimes& times = *job.response_times;
    const double count = std::max(1.0, std::round(job.total().ios()));
    pooled.merge({static_cast<std::uint64_t>(count), times.mean.count(),
                  times.stddev.count() * times.stddev.count() * (count - 1), times.min.count(), times.max.count()});
  }
  return ReportedResponseTimes{Seconds(pooled.min), Seconds(pooled.max), Seconds(pooled.mean),
                               Seconds(pooled.stddev())};
}

}  // namespace

IoStep CountedRun::total() const {
  IoStep sum{time()};
  for (const IoStep& step : steps) add_share(sum, step, 1);
  return sum;
}

void CountedRun::scale(double factor) {
  for (IoStep& step : steps) add_share(step, step, factor - 1);
}

void CountedRun::complete_with(MeanSizes sizes) {
  const IoStep sum = total();
  const bool lacks_size =
      (sum.reads + sum.read_bytes > 0 && sizes.read <= 0) || (sum.writes + sum.write_bytes > 0 && sizes.write <= 0);
  if (has_ios == has_bytes || lacks_size) return;
  for (IoStep& step : steps) {
    if (has_ios) {
      step.read_bytes = step.reads * sizes.read;
      step.write_bytes = step.writes * sizes.write;
    } else {
      step.reads = step.read_bytes > 0 ? step.read_bytes / sizes.read : 0;
      step.writes = step.write_bytes > 0 ? step.write_bytes / sizes.write : 0;
    }
  }
  has_ios = has_bytes = true;
}

void StepSeries::append(const IoStep& step) {
  if (!has_io(step)) return;
  if (!steps_.empty() && steps_.back().time.to < step.time.from)
    join_or_push({{steps_.back().time.to, step.time.from}});
  join_or_push(step);
  if (steps_.size() > kMostSteps) {
    widen_to(std::max(2 * width_, (step.time.to - steps_[0].time.from) / static_cast<std::int64_t>(kMostSteps / 4)));
  }
}

void StepSeries::join_or_push(const IoStep& step) {
  const bool joins = !steps_.empty() && (step.time.to <= steps_.back().time.to ||
                                         (steps_.back().time.length() < width_ && step.time.length() < width_));
  if (!joins) return steps_.push_back(step);
  add_share(steps_.back(), step, 1);
  steps_.back().time.to = std::max(steps_.back().time.to, step.time.to);
}

void StepSeries::widen_to(Duration width) {
  width_ = std::max(width_, width);
  for (const IoStep& step : std::exchange(steps_, {})) join_or_push(step);
}

std::vector<IoStep> StepSeries::take() {
  width_ = {};
  return std::exchange(steps_, {});
}

std::vector<IoStep> sum_of_steps(std::span<const std::vector<IoStep>> series, HostInterval time) {
  const std::vector<HostTime> edges = edges_of_sum(series, time);
  std::vector<IoStep> sums;
  for (std::size_t i = 1; i < edges.size(); ++i) sums.push_back({{edges[i - 1], edges[i]}});
  for (const auto& steps : series) {
    for (const IoStep& step : steps) {
      auto sum = std::ranges::upper_bound(sums, step.time.from, {}, [](const IoStep& each) { return each.time.to; });
      for (; sum != sums.end() && sum->time.from < step.time.to; ++sum) {
        const Seconds shared = std::min(sum->time.to, step.time.to) - std::max(sum->time.from, step.time.from);
        add_share(*sum, step, shared / step.time.length());
      }
    }
  }
  StepSeries trimmed;
  for (const IoStep& sum : sums) trimmed.append(sum);
  return trimmed.take();
}

CountedRun run_of_jobs(std::vector<CountedRun> jobs) {
  if (jobs.size() == 1) return std::move(jobs[0]);
  CountedRun run{.response_times = pooled_response_times(jobs), .queue_depth = 0};
  const HostInterval time = logged_by_all(jobs);
  std::vector<std::string> names;
  std::vector<std::vector<IoStep>> series;
  for (CountedRun& job : jobs) {
    if (!job.name.empty() && std::ranges::count(names, job.name) == 0) names.push_back(job.name);
    if (job.ramp) run.ramp = std::max(run.ramp.value_or(Duration()), *job.ramp - (job.time().from - time.from));
    run.has_ios &= job.has_ios;
    run.has_bytes &= job.has_bytes;
    run.unlogged_ends = std::max(run.unlogged_ends, job.unlogged_ends);
    run.queue_depth =
        run.queue_depth && job.queue_depth ? std::optional(*run.queue_depth + *job.queue_depth) : std::nullopt;
    series.push_back(std::move(job.steps));
  }
  if (!run.has_ios && !run.has_bytes) {
    throw InputError("some jobs' logs hold bytes and others counts; give the same kind of log for each, or --io-size");
  }
  run.name = join(names, " + ");
  run.steps = sum_of_steps(series, time);
  if (run.steps.empty()) run.steps = std::move(series[0]);
  for (IoStep& step : run.steps) {
    if (!run.has_ios) step.reads = step.writes = 0;
    if (!run.has_bytes) step.read_bytes = step.write_bytes = 0;
  }
  return run;
}

std::vector<CountedRun> runs_between_pauses(std::span<const IoStep> steps) {
  /// More than this many are the bursts of one run.
  constexpr std::size_t kMostRuns = 64;
  StepSeries series;
  for (const IoStep& step : steps) series.append(step);
  const std::vector<IoStep> joined = series.take();
  const auto is_pause = [](const IoStep& step) {
    return !has_io(step) && step.time.length() >= kLeastPauseBetweenRuns;
  };
  const bool splits = static_cast<std::size_t>(std::ranges::count_if(joined, is_pause)) < kMostRuns;
  std::vector<CountedRun> runs(1);
  for (const IoStep& step : joined) {
    if (splits && is_pause(step)) {
      runs.emplace_back();
    } else {
      runs.back().steps.push_back(step);
    }
  }
  std::erase_if(runs, [](const CountedRun& run) { return run.steps.empty(); });
  for (CountedRun& run : runs) {
    run.has_ios = run.total().ios() > 0;
    run.has_bytes = run.total().bytes() > 0;
  }
  return runs;
}

std::vector<CountedRun> runs_by_overlap(std::vector<CountedRun> jobs) {
  // Jobs in turn can seem to overlap by the rounding of their times.
  constexpr Duration kRounding = std::chrono::milliseconds(3);
  std::ranges::stable_sort(jobs, {}, [](const CountedRun& job) { return job.time().from; });
  std::vector<CountedRun> runs, together;
  HostTime end = HostTime::min();
  for (CountedRun& job : jobs) {
    const bool is_next = job.time().from + kRounding >= end && job.time().to > end + kRounding;
    if (!together.empty() && is_next) runs.push_back(run_of_jobs(std::exchange(together, {})));
    end = std::max(end, job.time().to);
    together.push_back(std::move(job));
  }
  if (!together.empty()) runs.push_back(run_of_jobs(std::move(together)));
  return runs;
}

}  // namespace flipwatt::formats
