#include "station/session/capture.h"

#include "core/error.h"
#include "core/values.h"
#include "core/warnings/traces.h"
#include "formats/logs/io_sorter.h"
#include "formats/traces/trace_file.h"
#include "station/store/flush_file.h"

namespace flipwatt::station {
namespace {

/// The kernel's counts and the trace begin and end microseconds apart, in which another program may have had IO.
constexpr double kLeastCapturedShare = 0.98;

}  // namespace

void Capture::prepare(const Path& run_folder) {
  events_ = run_folder / "events.partial";
  std::error_code absent;
  std::filesystem::remove(events_, absent);
  tracer_.open(events_);
}

void Capture::store(Observation& observation) {
  if (events_.empty()) return;
  try {
    const std::uint64_t dropped_events = tracer_.close();
    if (observation.counted) store_captured(events_, dropped_events, events_.parent_path(), observation);
  } catch (const Error& error) {
    observation.warnings.push_back(
        {warning::kCaptureFailed,
         fmt::format("The capture failed: {}. The figures rest on the kernel's counts.", error.what())});
  }
  std::error_code absent;
  std::filesystem::remove(std::exchange(events_, {}), absent);
}

void store_captured(const Path& events, std::uint64_t dropped_events, const Path& run_folder,
                    Observation& observation) {
  formats::IoSorter traced(run_folder), ios(run_folder);
  const formats::TraceInfo info = formats::trace_file(events).read([&](const formats::TraceRequest& request) {
    if (!request.response_time) return;
    traced.add({HostTime(request.time), *request.response_time, request.offset, request.size, 0, request.mode});
  });
  const CountedWork counted = observation.counted.value();
  RequestTally tally;
  tally.cover(counted.interval);
  FlushFileWriter flush_file(run_folder);
  std::uint64_t bytes = 0;
  for (IoRecord request : traced.finish()) {
    request.submit += info.origin;
    tally.add(request);
    if (is_io(request.mode)) {
      ios.add(request);
      bytes += request.size;
    } else {
      flush_file.add(request);
    }
  }
  flush_file.flush();
  observation.heading.flushes = tally.flushes();
  observation.heading.discards = tally.discards();
  const std::uint64_t counted_bytes = counted.bytes.value_or(0);
  if (dropped_events > 0 || static_cast<double>(bytes) < kLeastCapturedShare * static_cast<double>(counted_bytes)) {
    observation.warnings.push_back(
        {warning::kCaptureIncomplete,
         fmt::format(
             "The capture lost {} events. It holds {} IOs with {}, where the kernel counted {} with {}, so its "
             "energy per IO is too high and a replay would be too light. Free a core, and put --out on a faster drive.",
             dropped_events, ios.size(), format_size(bytes), counted.ios.value_or(0), format_size(counted_bytes))});
  }
  if (ios.size() == 0) return;
  observation.log = ios.finish();
  observation.counted.reset();
  observation.io_ignore = 0;
  observation.heading.margins = tally.margins();
}

}  // namespace flipwatt::station
