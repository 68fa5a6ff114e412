#include "formats/traces/replay.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "formats/logs/io_sorter.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kRequestsInMemory = 1 << 18;
/// Jobs that ran together overlap. With a longer gap between them, their clocks have nothing in common.
constexpr Duration kLongestGapBetweenJobs = std::chrono::minutes(1);
constexpr Seconds kLongestReplay = std::chrono::years(1);

void refuse_several_devices(const Trace& trace, const TraceInfo& info) {
  if (trace.device || info.devices.size() < 2) return;
  throw InputError(
      "{} holds {} devices and a replay takes one; choose it as in --device '{}' ('flipwatt trace' lists them)",
      trace.name, info.devices.size(), excerpt(std::ranges::max(info.devices, {}, &TraceDevice::requests).name));
}

void refuse_jobs_apart(std::span<const Trace> jobs, const std::vector<Replay>& parts) {
  std::vector<std::size_t> order(parts.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t job) { return parts[job].info.origin; });
  Duration end = parts[order.front()].info.origin;
  for (const std::size_t job : order) {
    const Duration start = parts[job].info.origin;
    if (start - end > kLongestGapBetweenJobs) {
      throw InputError(
          "by its clock, {} begins {} after the traces before it end; give traces on one clock, or leave out "
          "--together",
          jobs[job].name, format_duration(start - end));
    }
    end = std::max(end, start + parts[job].requests.back().submit.time_since_epoch());
  }
}

void add_job(Replay& whole, const Replay& job) {
  whole.changes_data |= job.changes_data;
  whole.serial_jobs += job.serial_jobs;
  for (const auto count :
       {&TraceInfo::flushes, &TraceInfo::discards, &TraceInfo::zero_length, &TraceInfo::out_of_order}) {
    whole.info.*count += job.info.*count;
  }
  append(whole.info.warnings, job.info.warnings);
}

}  // namespace

Replay load_replay(const Trace& trace) {
  Replay replay;
  IoSorter requests({}, kRequestsInMemory);
  bool has_ios = false, has_completions = false;
  replay.info = trace.read([&](const TraceRequest& request) {
    has_ios |= is_io(request.mode);
    has_completions |= request.response_time.has_value();
    replay.changes_data |= changes_data(request.mode);
    requests.add({HostTime(request.time), request.response_time.value_or(Duration{}), request.offset, request.size, 0,
                  request.mode});
  });
  refuse_several_devices(trace, replay.info);
  if (!has_ios) throw InputError("{} holds no read or write; check that it is a block trace", trace.name);
  replay.requests = requests.finish();
  replay.serial_jobs = has_completions ? 0 : 1;
  return replay;
}

Replay load_replay(std::span<const Trace> jobs) {
  std::vector<Replay> parts;
  for (const Trace& job : jobs) parts.push_back(load_replay(job));
  if (parts.size() == 1) return std::move(parts.front());
  refuse_jobs_apart(jobs, parts);
  Replay whole{.info = {.format = parts.front().info.format, .origin = Duration::max()}};
  for (const Replay& job : parts) whole.info.origin = std::min(whole.info.origin, job.info.origin);
  IoSorter requests({}, kRequestsInMemory);
  for (const Replay& job : parts) {
    add_job(whole, job);
    for (IoRecord request : job.requests) {
      request.submit += job.info.origin - whole.info.origin;
      requests.add(request);
    }
  }
  whole.requests = requests.finish();
  return whole;
}

FittedRange fit_to_target(const IoRecord& request, const TargetInfo& target) {
  const std::uint64_t sector = target.sector_size, space = target.size / sector * sector;
  if (space == 0) throw InputError("{} is smaller than one sector; name a larger target", target.name);
  // A discard must not take a neighbour's data with it.
  const bool rounds_in = request.mode == Mode::kDiscard;
  const std::uint64_t from = (request.offset + (rounds_in ? sector - 1 : 0)) / sector * sector;
  const std::uint64_t to = (request.offset + request.size + (rounds_in ? 0 : sector - 1)) / sector * sector;
  FittedRange fitted{.range = {from, to - std::min(from, to)}};
  fitted.is_rounded = fitted.range != Space{request.offset, request.size};
  fitted.is_folded = fitted.range.end() > space;
  if (fitted.is_folded) {
    const std::uint64_t size = std::min(fitted.range.size, space);
    fitted.range = {std::min(from % space, space - size), size};
  }
  return fitted;
}

Request ReplaySchedule::next(const IoRecord& traced, Space range) {
  const Duration time = traced.submit.time_since_epoch();
  const Seconds gap = (time - std::exchange(last_, time)) / timing_.speed;
  if (timing_.max_idle && gap > *timing_.max_idle) cut_ += gap - *timing_.max_idle;
  const Seconds due = timing_.back_to_back ? Seconds{} : Seconds(time) / timing_.speed - cut_;
  if (due > kLongestReplay) throw InputError("the replay would take over a year; add --max-idle 1s");
  const unsigned most = timing_.queue_depth
                            ? *timing_.queue_depth
                            : in_flight_.add(time, traced.response_time) + std::max(serial_jobs_, 1U) - 1;
  return {.offset = traced.mode == Mode::kFlush ? 0 : range.offset,
          .size = static_cast<std::uint32_t>(range.size),
          .mode = traced.mode,
          .due = from_seconds(due.count()),
          .most_in_flight = static_cast<std::uint16_t>(std::min<unsigned>(most, UINT16_MAX))};
}

}  // namespace flipwatt::formats
