// How one worker's requests reach the kernel.
#pragma once

#include <algorithm>
#include <array>
#include <cerrno>
#include <memory>
#include <span>

#include "iorunner/completion_queue.h"
#include "iorunner/target.h"
#include "iorunner/write_data.h"

namespace flipwatt::iorunner {

/// An open target, as the engines need it.
struct Endpoint {
  int descriptor = -1;  ///< -1 issues no IO.
  std::uint64_t size = 0;
  Watermark watermark = 0;
  bool is_block_device = false;
};

/// Reads the clock without a virtual call.
inline HostTime host_now() { return std::chrono::steady_clock::now(); }

/// What the workers of a run share.
struct SharedRunState {
  RunControl& control;
  bool outnumbers_cores = false;
  HostTime start{}, end{};  ///< No IO is submitted at or after `end`.
  std::atomic<bool> has_failed = false;
};

/// An IO in flight.
struct Submission {
  Request request;
  HostTime time{};
  std::uint64_t number = 0;  ///< Among its worker's.
};

/// One worker's side of a run: its requests, its waits, and its way to the log. Nothing here allocates or locks.
class Worker {
 public:
  /// The scheduler may wake a sleeper this much too late, so the end of every wait is spun.
  static constexpr Duration kSpin = std::chrono::microseconds(500);
  /// No sleep is longer, so that a stop is seen.
  static constexpr Duration kLongestSleep = std::chrono::milliseconds(50);

  struct Failure {
    Request request;
    std::int64_t result = 0;  ///< The bytes that were moved, or minus errno.
  };

  Worker(SharedRunState& run, std::uint16_t number, RequestStream& requests, std::size_t queue_capacity)
      : completions_(queue_capacity), run_(run), number_(number), requests_(requests) {}

  bool must_end() const {
    return run_.has_failed.load(std::memory_order_relaxed) ||
           run_.control.is_finished.load(std::memory_order_relaxed) || run_.control.stop.stop_requested();
  }
  bool has_more() const { return !is_past_end_ && requests_.has_more() && !must_end(); }
  Request next() { return requests_.next(); }

  /// The earliest time at which `request` may be submitted.
  HostTime ready_time(const Request& request) const {
    return std::max(std::max(last_completion_, run_.start) + request.pause, run_.start + request.due);
  }
  /// Returns the first clock reading at or after `time`. Returns nothing when the run ends first, and then the worker
  /// has no more requests.
  std::optional<HostTime> wait_until(HostTime time) {
    HostTime now = host_now();
    if (now < time && time < run_.end) now = sleep_and_spin(time);
    if (now >= time && now < run_.end) return now;
    is_past_end_ = true;
    return {};
  }

  /// The number of the request that is submitted next.
  std::uint64_t take_number() { return submitted_++; }
  /// For a request that has nothing else in flight beside it, and is issued by a system call that blocks.
  void completed_alone(const Request& request, HostTime submit, std::int64_t result) {
    const HostTime completion = host_now();
    if (request.mode == Mode::kDiscard && result == -EOPNOTSUPP) {
      ++refused_discards_;
    } else {
      completed({request, submit, take_number()}, result, completion);
    }
  }
  void completed(const Submission& io, std::int64_t result, HostTime time) {
    if (result != io.request.size) return fail(io.request, result);
    CompletionQueue::Entry* entry = completions_.back();
    if (entry == nullptr) entry = wait_for_log();
    // Field by field: copying a record that was just put together stalls the processor.
    entry->record.submit = io.time;
    entry->record.response_time = time - io.time;
    entry->record.offset = io.request.offset;
    entry->record.size = io.request.size;
    entry->record.worker = number_;
    entry->record.mode = io.request.mode;
    entry->number = io.number;
    entry->late = io.time - run_.start - io.request.due;
    completions_.push();
    ++completed_;
    response_time_sum_ += time - io.time;
    last_completion_ = time;
  }
  /// Ends the whole run.
  void fail(const Request& request, std::int64_t result) {
    if (!failure_) failure_ = {request, result};
    run_.has_failed = true;
  }

  CompletionQueue& completions() { return completions_; }

  // For after the run.
  const std::optional<Failure>& failure() const { return failure_; }
  /// From the start to its last completion.
  Duration active_time() const { return std::max(last_completion_, run_.start) - run_.start; }
  Duration response_time_sum() const { return response_time_sum_; }
  Duration waited_for_log() const { return waited_for_log_; }
  std::uint64_t refused_discards() const { return refused_discards_; }

 private:
  /// Returns the last clock reading, which is before `time` only when the run must end.
  HostTime sleep_and_spin(HostTime time);
  CompletionQueue::Entry* wait_for_log();

  CompletionQueue completions_;
  SharedRunState& run_;
  std::uint16_t number_;
  RequestReader requests_;
  bool is_past_end_ = false;
  std::uint64_t submitted_ = 0, completed_ = 0, refused_discards_ = 0;
  HostTime last_completion_{};
  Duration response_time_sum_{}, waited_for_log_{};
  std::optional<Failure> failure_;
};

/// The memory of one IO in flight. Reads have their own, or the drive's old content would be written back.
class IoSlot {
 public:
  IoSlot(const Workload& workload, Watermark watermark)
      : read_(workload.largest_io), write_(workload.writes ? workload.largest_io : 0, watermark) {}
  /// The memory for reads and for writes. That for writes is empty where there are none.
  std::array<std::span<std::byte>, 2> memory() const { return {read_.bytes(), write_.bytes()}; }
  std::byte* for_read() const { return read_.data(); }
  const std::byte* for_write(std::size_t size) { return write_.next(size); }

 private:
  IoBuffer read_;
  WriteData write_;
};

/// A write past the end would make a file longer.
inline bool fits(const Request& request, const Endpoint& endpoint) {
  return request.size <= endpoint.size && request.offset <= endpoint.size - request.size;
}

/// Blocks. Returns the request's size, or minus errno. On a file it punches a hole.
std::int64_t issue_discard(const Request& request, const Endpoint& endpoint);

/// An engine gets all its memory when it is made, before the run is timed.
class Engine {
 public:
  virtual ~Engine() = default;
  /// Called on the worker's thread, once all the engines of the run exist.
  virtual void prepare() {}
  virtual void run(Worker& worker) = 0;
};

/// pread, pwrite and fdatasync, one at a time.
std::unique_ptr<Engine> make_blocking_engine(const Endpoint& endpoint, const Workload& workload);
/// Keeps the workload's queue depth in flight. Throws InputError where the kernel forbids io_uring.
std::unique_ptr<Engine> make_uring_engine(const Endpoint& endpoint, const Workload& workload);

}  // namespace flipwatt::iorunner
