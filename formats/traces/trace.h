// A block trace as a stream of requests, whatever file or generator it comes from.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "core/warning.h"
#include "records/io.h"

namespace flipwatt::formats {

constexpr std::uint32_t kTraceSector = 512, kTracePage = 4096;
constexpr std::uint64_t kTraceOffsetLimit = std::uint64_t{1} << 52;
constexpr std::uint64_t kLargestTraceRequest = 256 << 20;
constexpr std::size_t kMostTraceDevices = 4096;

struct TraceRequest {
  Duration time{};  ///< Since the first request; never before the previous one's.
  std::uint64_t offset = 0;
  std::uint32_t size = 0;  ///< Above zero, but for a flush.
  std::uint16_t device = 0;
  Mode mode = Mode::kRead;                ///< Flushes and discards come too.
  std::optional<Duration> response_time;  ///< Where the trace has the request's completion.
};

struct TraceDevice {
  std::string name;
  std::uint64_t requests = 0;
};

/// What is known of a trace besides its reads and writes.
struct TraceInfo {
  std::string format;
  bool synthetic = false;
  std::vector<TraceDevice> devices;  ///< All that it holds, also when one was chosen.
  std::uint64_t flushes = 0, discards = 0, zero_length = 0, out_of_order = 0;
  Warnings warnings;
  /// The mean number of a device's requests in flight while it has any, where the trace has completions.
  std::optional<double> queue_depth;
  Duration origin{};  ///< The first request's time on the trace's own clock.
};

using TraceConsumer = std::function<void(const TraceRequest&)>;

struct Trace {
  std::string name;
  std::optional<std::string> device;  ///< The only one whose requests are given.
  /// Gives each request in order. Throws InputError.
  std::function<TraceInfo(const TraceConsumer&)> read;
};

}  // namespace flipwatt::formats
