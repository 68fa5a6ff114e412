// How one worker's requests reach the kernel.
#pragma once

#include <memory>
#include <span>

#include "iorunner/target.h"
#include "iorunner/write_data.h"

namespace flipwatt::iorunner {

/// An open target, as the engines need it.
struct Endpoint {
  int descriptor = -1;  ///< -1 issues no IO.
  std::uint64_t size = 0;
  Watermark watermark = 0;
};

/// Reads the clock without a virtual call.
inline HostTime host_now() { return std::chrono::steady_clock::now(); }

/// What the workers of a run share.
struct Team {
  RunControl& control;
  bool outnumbers_cores = false;
  bool has_one_worker = false;  ///< Then counting needs no locked instruction.
  HostTime start{};
  std::atomic<bool> has_failed = false;
};

/// One worker's side of a run: its requests, its part of the log, and its waits. Nothing here allocates or locks.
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

  Worker(Team& team, std::uint16_t number, RequestStream& requests, std::span<IoRecord> log)
      : team_(team), number_(number), requests_(requests), log_(log) {}

  bool must_end() const {
    return team_.has_failed.load(std::memory_order_relaxed) || team_.control.stop.stop_requested();
  }
  bool has_more() const { return issued_ < log_.size() && !must_end(); }
  Request next() { return requests_.next(); }

  /// The earliest time at which `request` may be submitted.
  HostTime ready_time(const Request& request) const {
    return std::max(std::max(last_completion_, team_.start) + request.pause, team_.start + request.due);
  }
  /// Returns the first clock reading at or after `time`, or nothing when the run must end first.
  std::optional<HostTime> wait_until(HostTime time) const {
    HostTime now = host_now();
    if (now < time) now = sleep_and_spin(time);
    if (now < time) return {};
    return now;
  }

  /// Returns the IO's place in the log.
  std::size_t submitted(const Request& request, HostTime time) {
    // Field by field: copying a record that was just put together stalls the processor.
    IoRecord& record = log_[issued_];
    record.submit = time;
    record.response_time = kUnfinished;
    record.offset = request.offset;
    record.size = request.size;
    record.worker = number_;
    record.mode = request.mode;
    return issued_++;
  }
  void completed(std::size_t place, std::int64_t result, HostTime time) {
    IoRecord& record = log_[place];
    if (result != record.size) return fail({record.offset, record.size, record.mode}, result);
    record.response_time = time - record.submit;
    last_completion_ = time;
    std::atomic<std::uint64_t>& count = team_.control.completed;
    if (team_.has_one_worker) return count.store(count.load(std::memory_order_relaxed) + 1, std::memory_order_relaxed);
    count.fetch_add(1, std::memory_order_relaxed);
  }
  /// Ends the whole run.
  void fail(const Request& request, std::int64_t result) {
    if (!failure_) failure_ = {request, result};
    team_.has_failed = true;
  }

  const std::optional<Failure>& failure() const { return failure_; }
  /// After the run: the IOs that succeeded, which it moves to the front of its part of the log.
  std::span<IoRecord> finished();

 private:
  static constexpr Duration kUnfinished{-1};

  /// Returns the last clock reading, which is before `time` only when the run must end.
  HostTime sleep_and_spin(HostTime time) const;

  Team& team_;
  std::uint16_t number_;
  RequestStream& requests_;
  std::span<IoRecord> log_;
  std::size_t issued_ = 0;
  HostTime last_completion_{};
  std::optional<Failure> failure_;
};

/// The memory of one IO in flight. Reads have their own, or the drive's old content would be written back.
class IoSlot {
 public:
  IoSlot(const Workload& workload, Watermark watermark)
      : read_(workload.largest_io), write_(workload.writes ? workload.largest_io : 0, watermark) {}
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

/// An engine gets all its memory when it is made, before the run is timed.
class Engine {
 public:
  virtual ~Engine() = default;
  virtual void run(Worker& worker) = 0;
};

/// pread and pwrite, one at a time.
std::unique_ptr<Engine> make_blocking_engine(const Endpoint& endpoint, const Workload& workload);
/// Keeps the workload's queue depth in flight. Throws InputError where the kernel forbids io_uring.
std::unique_ptr<Engine> make_uring_engine(const Endpoint& endpoint, const Workload& workload);

}  // namespace flipwatt::iorunner
