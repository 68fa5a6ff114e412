#include <liburing.h>

#include <cerrno>

#include "core/error.h"
#include "core/file.h"
#include "iorunner/engine.h"

namespace flipwatt::iorunner {
namespace {

class Ring {
 public:
  explicit Ring(unsigned depth) {
    const int error = -io_uring_queue_init(depth, &ring_, 0);
    if (error == 0) return;
    throw InputError(
        "a queue depth above 1 needs io_uring, and the kernel refuses it: {}. {}, or use --parallel, which needs "
        "only threads",
        error_text(error),
        error == EPERM || error == ENOSYS
            ? "It needs Linux 5.6, the sysctl kernel.io_uring_disabled at 0, and in a container a seccomp profile "
              "that allows it"
            : "Raise the limits on locked memory and open files (ulimit -l and -n)");
  }
  Ring(const Ring&) = delete;
  Ring& operator=(const Ring&) = delete;
  ~Ring() { io_uring_queue_exit(&ring_); }

  io_uring* get() { return &ring_; }

 private:
  io_uring ring_{};
};

class UringEngine : public Engine {
 public:
  UringEngine(const Endpoint& endpoint, const Workload& workload)
      : endpoint_(endpoint), places_(workload.queue_depth), ring_(workload.queue_depth) {
    for (unsigned slot = 0; slot < workload.queue_depth; ++slot) {
      slots_.emplace_back(workload, endpoint.watermark);
      free_.push_back(slot);
    }
  }

  void run(Worker& worker) override {
    while (worker.has_more()) {
      const Request request = worker.next();
      if (!fits(request, endpoint_)) {
        worker.fail(request, -ERANGE);
        break;
      }
      reap(worker);
      const std::size_t most_in_flight = request.pause > Duration{} ? 0 : slots_.size() - 1;
      while (in_flight() > most_in_flight) wait_and_reap(worker);
      if (!worker.must_end()) submit(worker, request);
    }
    while (in_flight() > 0) wait_and_reap(worker);
  }

 private:
  std::size_t in_flight() const { return slots_.size() - free_.size(); }

  /// Each IO goes in a call of its own: in a batch the drive would wait for the last to be prepared.
  void submit(Worker& worker, const Request& request) {
    const unsigned slot = free_.back();
    const std::byte* const data = request.mode == Mode::kWrite ? slots_[slot].for_write(request.size) : nullptr;
    const HostTime ready = worker.ready_time(request);
    if (request.due > Duration{}) reap_until(worker, ready);
    io_uring_sqe* const entry = io_uring_get_sqe(ring_.get());
    if (endpoint_.descriptor < 0) {
      io_uring_prep_nop(entry);
    } else if (request.mode == Mode::kWrite) {
      io_uring_prep_write(entry, endpoint_.descriptor, data, request.size, request.offset);
    } else {
      io_uring_prep_read(entry, endpoint_.descriptor, slots_[slot].for_read(), request.size, request.offset);
    }
    io_uring_sqe_set_data64(entry, std::uint64_t{request.size} << 32 | slot);
    const std::optional<HostTime> time = worker.wait_until(ready);
    if (!time) return;
    places_[slot] = worker.submitted(request, *time);
    int result = 0;
    do {
      result = io_uring_submit(ring_.get());
    } while (result == -EINTR || result == -EAGAIN);
    if (result < 0) return worker.fail(request, result);
    std::erase(free_, slot);
  }

  /// Completions that come while a request is not yet due must get their own times.
  void reap_until(Worker& worker, HostTime time) {
    for (HostTime now = host_now(); now < time && in_flight() > 0 && !worker.must_end(); now = host_now()) {
      if (time - now > Worker::kSpin) {
        __kernel_timespec timeout{0, std::min(time - now - Worker::kSpin, Worker::kLongestSleep).count()};
        io_uring_cqe* completion = nullptr;
        io_uring_wait_cqe_timeout(ring_.get(), &completion, &timeout);
      }
      reap(worker);
    }
  }

  void wait_and_reap(Worker& worker) {
    io_uring_cqe* completion = nullptr;
    io_uring_wait_cqe(ring_.get(), &completion);  // after a signal the caller comes again
    reap(worker);
  }

  void reap(Worker& worker) {
    const unsigned count = io_uring_cq_ready(ring_.get());
    if (count == 0) return;
    const HostTime now = host_now();
    io_uring_cqe* completion = nullptr;
    for (unsigned i = 0; i < count && io_uring_peek_cqe(ring_.get(), &completion) == 0; ++i) {
      const auto slot = static_cast<std::uint32_t>(completion->user_data);
      const auto size = static_cast<std::int64_t>(completion->user_data >> 32);
      worker.completed(places_[slot], endpoint_.descriptor < 0 ? size : completion->res, now);
      free_.push_back(slot);
      io_uring_cqe_seen(ring_.get(), completion);
    }
  }

  Endpoint endpoint_;
  std::vector<IoSlot> slots_;
  std::vector<std::size_t> places_;  ///< In the log, of the IO in each slot.
  std::vector<unsigned> free_;
  Ring ring_;
};

}  // namespace

std::unique_ptr<Engine> make_uring_engine(const Endpoint& endpoint, const Workload& workload) {
  return std::make_unique<UringEngine>(endpoint, workload);
}

}  // namespace flipwatt::iorunner
