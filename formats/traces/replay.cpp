#include "formats/traces/replay.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/strings.h"

namespace flipwatt::formats {
namespace {

constexpr std::size_t kMostRequests = 100'000'000;
constexpr Seconds kLongestReplay = std::chrono::years(1);

void refuse_several_devices(const Trace& trace, const TraceInfo& info) {
  if (trace.device || info.devices.size() < 2) return;
  throw InputError(
      "{} holds {} devices and a replay takes one; choose it as in --device '{}' ('flipwatt trace' lists them)",
      trace.name, info.devices.size(), excerpt(std::ranges::max(info.devices, {}, &TraceDevice::requests).name));
}

}  // namespace

Replay load_replay(const Trace& trace, const ReplayTiming& timing) {
  Replay replay;
  Duration last{};
  Seconds cut{};  // idle time that the cap has removed so far
  replay.info = trace.read([&](const TraceRequest& request) {
    if (replay.requests.size() == kMostRequests) {
      throw InputError("{} has over {} requests, the limit for a replay; replay a part of it", trace.name,
                       kMostRequests);
    }
    const Seconds gap = (request.time - std::exchange(last, request.time)) / timing.speed;
    if (timing.max_idle && gap > *timing.max_idle) cut += gap - *timing.max_idle;
    const Seconds due = timing.back_to_back ? Seconds{} : Seconds(request.time) / timing.speed - cut;
    if (due > kLongestReplay) throw InputError("replaying {} would take over a year; add --max-idle 1s", trace.name);
    replay.requests.push_back({request.offset, request.size, request.mode, {}, from_seconds(due.count())});
  });
  refuse_several_devices(trace, replay.info);
  if (replay.requests.empty())
    throw InputError("{} holds no read or write; check that it is a block trace", trace.name);
  return replay;
}

void fit_to_target(Replay& replay, const TargetInfo& target) {
  const std::uint64_t sector = target.sector_size;
  const std::uint64_t space = target.size / sector * sector;
  if (space == 0) throw InputError("{} is smaller than one sector; name a larger target", target.name);
  for (Request& request : replay.requests) {
    std::uint64_t offset = request.offset / sector * sector;
    std::uint64_t size = (request.offset + request.size + sector - 1) / sector * sector - offset;
    if (size != request.size || offset != request.offset) ++replay.rounded;
    if (offset + size > space) {
      size = std::min(size, space);
      offset = std::min(offset % space, space - size);
      ++replay.folded;
    }
    request.offset = offset;
    request.size = static_cast<std::uint32_t>(size);
  }
}

std::vector<double> lateness(std::span<const Request> requests, const IoLogView& log) {
  std::vector<double> seconds;
  seconds.reserve(log.size());
  const HostTime start = log.empty() ? HostTime() : log.front().submit;
  for (std::size_t i = 0; i < log.size(); ++i) {
    // The first submission stands for the start of the run, so its own small delay must not make others early.
    seconds.push_back(std::max(0.0, to_seconds(log[i].submit - start - requests[i].due)));
  }
  return seconds;
}

}  // namespace flipwatt::formats
