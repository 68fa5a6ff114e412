#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "records/io_log.h"

namespace flipwatt {

/// The requests of one worker. `next` runs inside the timed loop, so it neither allocates nor blocks.
class RequestStream {
 public:
  /// The count of a stream that goes on until the run ends by time.
  static constexpr std::uint64_t kEndless = std::numeric_limits<std::uint64_t>::max();

  virtual ~RequestStream() = default;
  /// Of its reads and writes.
  virtual std::uint64_t count() const = 0;
  /// Whether flushes or discards are still to come. It is asked only after the last read or write.
  virtual bool has_requests_after_ios() const { return false; }
  virtual Request next() = 0;
};

/// Takes a stream's requests up to its end.
class RequestReader {
 public:
  explicit RequestReader(RequestStream& stream) : stream_(&stream), ios_left_(stream.count()) {}

  bool has_more() const { return ios_left_ > 0 || stream_->has_requests_after_ios(); }
  Request next() {
    const Request request = stream_->next();
    if (is_io(request.mode)) --ios_left_;
    return request;
  }

 private:
  RequestStream* stream_;
  std::uint64_t ios_left_;
};

/// What a run issues: its workers start together, and each keeps up to `queue_depth` requests in flight.
struct Workload {
  std::vector<std::unique_ptr<RequestStream>> workers;
  unsigned queue_depth = 1;
  std::uint32_t largest_io = 0;
  bool writes = false;               ///< Or discards.
  std::optional<Duration> duration;  ///< No IO is submitted this long after the start, or later.
  bool has_one_size = false;         ///< Every IO is of `largest_io`.
  bool has_due_times = false;        ///< Then its lateness is measured.
  bool keeps_order = false;          ///< A request waits for those in flight that it `must_follow`.
  std::vector<Space> holes;          ///< What its discards punch out of a file, to be written again after the run.

  /// The IOs of all workers; RequestStream::kEndless if one's are.
  std::uint64_t count() const;
  HostTime end_after(HostTime start) const { return duration ? start + *duration : HostTime::max(); }
};

/// One worker that issues these requests in order.
Workload make_workload(std::vector<Request> requests);

}  // namespace flipwatt
