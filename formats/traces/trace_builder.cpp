#include "formats/traces/trace_builder.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "core/warnings/files.h"
#include "core/warnings/traces.h"
#include "formats/logs/block_events.h"

namespace flipwatt::formats {

TraceBuilder::TraceBuilder(std::optional<std::string> device, const TraceConsumer& consume)
    : chosen_(std::move(device)), consume_(consume) {}

std::size_t TraceBuilder::device_number(std::string_view name, const text::LineReader& lines) {
  if (const auto known = numbers_.find(name); known != numbers_.end()) return known->second;
  // Only devices that are counted together need an address space each.
  if (const std::size_t most = chosen_ ? 16 * kMostTraceDevices : kMostTraceDevices; numbers_.size() == most) {
    lines.fail(fmt::format("the trace has more than {} devices, which is the limit; {}", most,
                           chosen_ ? "split it" : "choose one with --device"));
  }
  info_.devices.push_back({text::as_utf8(name)});
  return numbers_.emplace(name, numbers_.size()).first->second;
}

void TraceBuilder::add(const TraceEntry& entry, const text::LineReader& lines) {
  if (entry.operation == Operation::kOther) return;
  const std::size_t device = device_number(entry.device, lines);
  const auto mode = mode_of(entry.operation);
  const bool moves_data = mode && entry.size > 0;
  if (moves_data) ++info_.devices[device].requests;
  if (chosen_ && *chosen_ != info_.devices[device].name) return;
  if (entry.operation == Operation::kNotStated) {
    ++untyped_;
    return;
  }
  if (mode && !moves_data) {
    ++info_.zero_length;
    return;
  }
  const std::size_t line = entry.line > 0 ? entry.line : lines.line_number();
  TraceRequest request{.time = steady_time(entry.time, line),
                       .device = static_cast<std::uint16_t>(chosen_ ? 0 : device),
                       .mode = mode.value_or(entry.operation == Operation::kFlush ? Mode::kFlush : Mode::kDiscard),
                       .response_time = entry.response_time};
  if (request.mode == Mode::kFlush) {
    ++info_.flushes;
    return consume_(request);
  }
  request.offset = entry.offset;
  if (request.mode == Mode::kDiscard) return add_discard(request, entry.size);
  if (entry.size > kLargestTraceRequest || entry.offset > kTraceOffsetLimit - entry.size) {
    fail_at_line(lines, line,
                 fmt::format("a request of {} at {} is past the limits of {} and {}; correct or remove the line",
                             format_size(entry.size), format_size(entry.offset), format_size(kLargestTraceRequest),
                             format_size(kTraceOffsetLimit)));
  }
  request.size = static_cast<std::uint32_t>(entry.size);
  consume_(request);
}

Duration TraceBuilder::steady_time(Duration time, std::size_t line) {
  if (!origin_) origin_ = previous_ = time;
  if (time < std::exchange(previous_, time)) ++info_.out_of_order;
  latest_ = std::max(latest_, time - *origin_);
  if (latest_ - (time - *origin_) > std::chrono::seconds(1) && far_behind_++ == 0) first_far_behind_line_ = line;
  return latest_;
}

/// A discard may cover a whole drive. It is cut into pieces as the kernel would, and what no drive holds is cut off.
void TraceBuilder::add_discard(TraceRequest request, std::uint64_t size) {
  constexpr std::uint64_t kPiece = std::uint64_t{1} << 31, kMostPieces = 1 << 15;
  ++info_.discards;
  size = std::min({size, kPiece * kMostPieces, kTraceOffsetLimit - std::min(request.offset, kTraceOffsetLimit)});
  for (; size > 0; size -= request.size, request.offset += request.size) {
    request.size = static_cast<std::uint32_t>(std::min(size, kPiece));
    consume_(request);
    request.response_time.reset();
  }
}

void TraceBuilder::BusyTime::add(Duration from, Duration to) {
  constexpr std::size_t kMostStretches = 64;
  auto next = stretches_.upper_bound(to);
  while (next != stretches_.begin() && std::prev(next)->second >= from) {
    --next;
    from = std::min(from, next->first);
    to = std::max(to, next->second);
    next = stretches_.erase(next);
  }
  stretches_.emplace_hint(next, from, to);
  if (stretches_.size() <= kMostStretches) return;
  earlier_ += stretches_.begin()->second - stretches_.begin()->first;
  stretches_.erase(stretches_.begin());
}

Seconds TraceBuilder::BusyTime::total() const {
  Seconds sum = earlier_;
  for (const auto& [from, to] : stretches_) sum += to - from;
  return sum;
}

void TraceBuilder::add_completion(std::string_view device, Duration submit, Duration completion) {
  if (chosen_ && *chosen_ != device) return;
  auto busy = busy_.find(device);
  if (busy == busy_.end()) busy = busy_.emplace(device, BusyTime()).first;
  busy->second.add(submit, completion);
  in_flight_ += completion - submit;
}

TraceInfo TraceBuilder::finish(std::string format, const Path& path) {
  std::vector<std::string> names;
  for (const TraceDevice& device : info_.devices) names.push_back(device.name);
  if (chosen_ && std::ranges::count(names, *chosen_) == 0) {
    std::erase(names, "");
    throw InputError("{} has no device '{}'{}", path.string(), excerpt(*chosen_),
                     names.empty() ? "; it names none, so leave out --device" : suggestion(*chosen_, names));
  }
  if (far_behind_ > 0) {
    warn({warning::kTimeStepsBack,
          fmt::format(
              "The time in {} steps back by over a second at line {}. Requests that far behind ({}) get no "
              "pause, so the duration and a replay's timing may be wrong. Sort the file by time, or split it there.",
              path.string(), first_far_behind_line_, far_behind_)});
  }
  if (untyped_ > 0) {
    warn({warning::kIosLeftOut, fmt::format("{} has rows without a type ({}), which are neither reads nor writes here.",
                                            path.string(), untyped_)});
  }
  Seconds busy{};
  for (const auto& [device, time] : busy_) busy += time.total();
  if (busy.count() > 0) info_.queue_depth = std::max(1.0, in_flight_ / busy);
  info_.origin = origin_.value_or(Duration{});
  info_.format = std::move(format);
  return std::move(info_);
}

}  // namespace flipwatt::formats
