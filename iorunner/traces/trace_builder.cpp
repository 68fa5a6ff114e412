#include "iorunner/traces/trace_builder.h"

#include <algorithm>
#include <utility>

#include "core/error.h"
#include "core/strings.h"
#include "core/values.h"
#include "iorunner/logs/blkparse.h"

namespace flipwatt::iorunner {

TraceBuilder::TraceBuilder(std::optional<std::string> device, const TraceConsumer& consume)
    : chosen_(std::move(device)), consume_(consume) {}

std::uint16_t TraceBuilder::device_number(std::string_view name, const text::LineReader& lines) {
  if (const auto known = numbers_.find(name); known != numbers_.end()) return known->second;
  if (numbers_.size() == kMostTraceDevices) {
    lines.fail(fmt::format("the trace has more than {} devices, which is the limit; split it", kMostTraceDevices));
  }
  info_.devices.push_back({text::as_utf8(name)});
  return numbers_.emplace(name, numbers_.size()).first->second;
}

void TraceBuilder::add(const TraceEntry& entry, const text::LineReader& lines) {
  if (entry.operation == Operation::kOther) return;
  const std::uint16_t device = device_number(entry.device, lines);
  const auto mode = mode_of(entry.operation);
  const bool moves_data = mode && entry.size > 0;
  if (moves_data) ++info_.devices[device].requests;
  if (chosen_ && *chosen_ != info_.devices[device].name) return;
  if (!moves_data) {
    ++(mode ? info_.zero_length : entry.operation == Operation::kFlush ? info_.flushes : info_.discards);
    return;
  }
  const std::size_t line = entry.line > 0 ? entry.line : lines.line_number();
  if (entry.size > kLargestTraceRequest || entry.offset > kTraceOffsetLimit - entry.size) {
    fail_at_line(lines, line,
                 fmt::format("a request of {} at {} is past the limits of {} and {}; correct or remove the line",
                             format_size(entry.size), format_size(entry.offset), format_size(kLargestTraceRequest),
                             format_size(kTraceOffsetLimit)));
  }
  if (!origin_) origin_ = previous_ = entry.time;
  if (entry.time < std::exchange(previous_, entry.time)) ++info_.out_of_order;
  latest_ = std::max(latest_, entry.time - *origin_);
  if (latest_ - (entry.time - *origin_) > std::chrono::seconds(1) && far_behind_++ == 0) first_far_behind_line_ = line;
  consume_({latest_, entry.offset, static_cast<std::uint32_t>(entry.size), device, *mode});
}

void TraceBuilder::note_cut_off(const text::LineReader& lines) {
  info_.warnings.push_back(
      {"file_cut_off", fmt::format("The last line of {} is cut off and is left out.", lines.path().string())});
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
    warn({"time_steps_back",
          fmt::format(
              "The time in {} steps back by over a second at line {}. Requests that far behind ({}) get no "
              "pause, so the duration and a replay's timing may be wrong. Sort the file by time, or split it there.",
              path.string(), first_far_behind_line_, far_behind_)});
  }
  info_.format = std::move(format);
  return std::move(info_);
}

}  // namespace flipwatt::iorunner
