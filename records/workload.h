#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "records/io_log.h"

namespace flipwatt {

/// The IOs of one worker. `next` runs inside the timed loop, so it neither allocates nor blocks.
class RequestStream {
 public:
  /// The count of a stream that goes on until the run ends by time.
  static constexpr std::uint64_t kEndless = std::numeric_limits<std::uint64_t>::max();

  virtual ~RequestStream() = default;
  virtual std::uint64_t count() const = 0;
  /// Called at most `count()` times.
  virtual Request next() = 0;
};

/// What a run issues: its workers start together, and each keeps up to `queue_depth` IOs in flight.
struct Workload {
  std::vector<std::unique_ptr<RequestStream>> workers;
  unsigned queue_depth = 1;
  std::uint32_t largest_io = 0;
  bool writes = false;
  std::optional<Duration> duration;  ///< No IO is submitted this long after the start, or later.

  /// Of all workers; RequestStream::kEndless if one's is.
  std::uint64_t count() const;
  HostTime end_after(HostTime start) const { return duration ? start + *duration : HostTime::max(); }
};

/// One worker that issues these requests in order.
Workload make_workload(std::vector<Request> requests);

}  // namespace flipwatt
