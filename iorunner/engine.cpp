#include "iorunner/engine.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <thread>

namespace flipwatt::iorunner {
namespace {

class BlockingEngine : public Engine {
 public:
  BlockingEngine(const Endpoint& endpoint, const Workload& workload)
      : endpoint_(endpoint), slot_(workload, endpoint.watermark) {}

  void run(Worker& worker) override {
    while (worker.has_more()) {
      const Request request = worker.next();
      if (!fits(request, endpoint_)) return worker.fail(request, -ERANGE);
      // Before the wait, so that a pause hides the cost.
      const std::byte* const data = request.mode == Mode::kWrite ? slot_.for_write(request.size) : nullptr;
      const std::optional<HostTime> submit = worker.wait_until(worker.ready_time(request));
      if (!submit) return;
      worker.completed_alone(request, *submit, issue(request, data));
    }
  }

 private:
  std::int64_t issue(const Request& request, const std::byte* data) const {
    if (endpoint_.descriptor < 0) return request.size;
    if (request.mode == Mode::kDiscard) return issue_discard(request, endpoint_);
    const auto offset = static_cast<off_t>(request.offset);
    while (true) {
      const ssize_t moved = request.mode == Mode::kRead
                                ? ::pread(endpoint_.descriptor, slot_.for_read(), request.size, offset)
                            : request.mode == Mode::kWrite ? ::pwrite(endpoint_.descriptor, data, request.size, offset)
                                                           : ::fdatasync(endpoint_.descriptor);
      if (moved >= 0) return moved;
      if (errno != EINTR) return -errno;
    }
  }

  Endpoint endpoint_;
  IoSlot slot_;
};

}  // namespace

std::int64_t issue_discard(const Request& request, const Endpoint& endpoint) {
  if (endpoint.descriptor < 0) return request.size;
  const std::array<std::uint64_t, 2> range{request.offset, request.size};
  const int result = endpoint.is_block_device
                         ? ::ioctl(endpoint.descriptor, BLKDISCARD, range.data())
                         : ::fallocate(endpoint.descriptor, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                                       static_cast<off_t>(request.offset), request.size);
  return result == 0 ? std::int64_t{request.size} : -errno;
}

HostTime Worker::sleep_and_spin(HostTime time) {
  constexpr Duration kLastStretch = std::chrono::microseconds(5);
  if (completed_ == submitted_)
    completions_.promise_none_before(time);  // so other workers' IOs reach the log meanwhile
  for (HostTime now = host_now();; now = host_now()) {
    const Duration left = time - now;
    if (left <= Duration{}) return now;
    if (left < kLastStretch) continue;
    if (must_end()) return now;
    if (left > kSpin) {
      std::this_thread::sleep_for(std::min(left - kSpin, kLongestSleep));
    } else if (run_.outnumbers_cores) {
      std::this_thread::yield();  // a worker whose IO has completed must not wait for a core
    }
  }
}

CompletionQueue::Entry* Worker::wait_for_log() {
  const HostTime from = host_now();
  while (completions_.back() == nullptr) std::this_thread::sleep_for(std::chrono::microseconds(100));
  waited_for_log_ += host_now() - from;
  return completions_.back();
}

std::unique_ptr<Engine> make_blocking_engine(const Endpoint& endpoint, const Workload& workload) {
  return std::make_unique<BlockingEngine>(endpoint, workload);
}

}  // namespace flipwatt::iorunner
