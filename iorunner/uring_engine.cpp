#include <liburing.h>

#include <algorithm>
#include <cerrno>
#include <vector>

#include "core/error.h"
#include "core/file.h"
#include "iorunner/engine.h"
#include "iorunner/merge_guard.h"

namespace flipwatt::iorunner {
namespace {

class Ring {
 public:
  explicit Ring(unsigned depth) {
    // Since Linux 5.19, a completion need not interrupt the thread: it is posted at the thread's next system call.
    int error = -io_uring_queue_init(depth, &ring_, IORING_SETUP_COOP_TASKRUN | IORING_SETUP_TASKRUN_FLAG);
    if (error == EINVAL) error = -io_uring_queue_init(depth, &ring_, 0);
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
  ~Ring() {
    // The kernel tears a ring down at its leisure, and would hold the target and the locked memory until then.
    if (has_file_) io_uring_unregister_files(&ring_);
    if (has_buffers_) io_uring_unregister_buffers(&ring_);
    io_uring_queue_exit(&ring_);
  }

  io_uring* get() { return &ring_; }

  /// Spares each IO the look-up of the file and the pinning of its pages. Where the kernel refuses, as it does past the
  /// limit on locked memory, IOs go without.
  void try_to_register(int descriptor, const std::vector<iovec>& buffers) {
    has_file_ = io_uring_register_files(&ring_, &descriptor, 1) == 0;
    has_buffers_ = io_uring_register_buffers(&ring_, buffers.data(), static_cast<unsigned>(buffers.size())) == 0;
  }
  bool has_file() const { return has_file_; }
  bool has_buffers() const { return has_buffers_; }

 private:
  io_uring ring_{};
  bool has_file_ = false, has_buffers_ = false;
};

/// Requests that are ready together go to the kernel in one call, which also waits when the queue is then full. They
/// share one reading of the clock from just before the call, and the completions found after it share the next.
class UringEngine : public Engine {
 public:
  UringEngine(const Endpoint& endpoint, const Workload& workload)
      : endpoint_(endpoint),
        keeps_order_(workload.keeps_order),
        merge_guard_(workload),
        buffers_in_slot_(workload.writes ? 2 : 1),
        largest_batch_(std::clamp(workload.queue_depth / kBatchesInQueue, kSmallestBatchLimit, kLargestBatch)),
        submissions_(workload.queue_depth),
        completions_(workload.queue_depth),
        ring_(workload.queue_depth) {
    batch_.reserve(largest_batch_);
    for (unsigned slot = 0; slot < workload.queue_depth; ++slot) {
      const auto memory = slots_.emplace_back(workload, endpoint.watermark).memory();
      for (unsigned i = 0; i < buffers_in_slot_; ++i) buffers_.push_back({memory.at(i).data(), memory.at(i).size()});
      free_.push_back(slot);
    }
  }

  /// Not sooner, or one worker's buffers could use up the locked memory that the next worker's ring needs.
  void prepare() override {
    if (endpoint_.descriptor >= 0) ring_.try_to_register(endpoint_.descriptor, buffers_);
  }

  void run(Worker& worker) override {
    now_ = host_now();
    while (worker.has_more()) {
      const Request request = worker.next();
      if (keeps_order_ || request.most_in_flight < slots_.size()) wait_for_turn(worker, request);
      if (!fits(request, endpoint_)) {
        submit_batch(worker);
        worker.fail(request, -ERANGE);
      } else if (request.mode == Mode::kDiscard) {
        discard(worker, request);
      } else if (request.pause > Duration{} || worker.ready_time(request) > now_) {
        submit_when_ready(worker, request);
      } else {
        add_to_batch(request);
        if (free_.empty() || batch_.size() == largest_batch_ || batch_written_ >= kMostWrittenInBatch) {
          submit_batch(worker);
        }
      }
      while (free_.empty() && in_flight_ > 0) wait_and_reap(worker);
    }
    submit_batch(worker);
    while (in_flight_ > 0) wait_and_reap(worker);
  }

 private:
  /// The drive works on one part of the queue while the next is submitted. A whole queue in one call costs the host
  /// least, but leaves the drive idle meanwhile, and adds the whole call to the response time of each IO.
  static constexpr unsigned kBatchesInQueue = 4, kSmallestBatchLimit = 4, kLargestBatch = 32;
  /// Making this much write data takes about as long as a call does, so a larger batch would only hold the drive up.
  static constexpr std::size_t kMostWrittenInBatch = 128 << 10;

  bool must_wait(const Request& request) const {
    const std::size_t taken = slots_.size() - free_.size();
    if (taken >= request.most_in_flight) return true;
    return keeps_order_ && taken > 0 &&
           std::ranges::any_of(submissions_, [&](const Submission& io) { return must_follow(request, io.request); });
  }

  void wait_for_turn(Worker& worker, const Request& request) {
    if (!must_wait(request)) return;
    submit_batch(worker);
    while (in_flight_ > 0 && must_wait(request)) wait_and_reap(worker);
  }

  /// io_uring has no discard before Linux 6.12. The call blocks, and would delay the times of other completions.
  void discard(Worker& worker, const Request& request) {
    submit_batch(worker);
    while (in_flight_ > 0) wait_and_reap(worker);
    if (worker.must_end()) return;
    if (const std::optional<HostTime> time = worker.wait_until(worker.ready_time(request))) {
      worker.completed_alone(request, *time, issue_discard(request, endpoint_));
    }
    now_ = host_now();
  }

  void add_to_batch(const Request& request) {
    const unsigned slot = free_.back();
    free_.pop_back();
    batch_.push_back(slot);
    submissions_[slot].request = request;
    if (request.mode != Mode::kWrite) return;
    slots_[slot].for_write(request.size);
    batch_written_ += request.size;
  }

  /// The request goes alone, so that it is on time. A pause first lets the queue run empty.
  void submit_when_ready(Worker& worker, const Request& request) {
    submit_batch(worker);
    while (in_flight_ > 0 && (request.pause > Duration{} || free_.empty())) wait_and_reap(worker);
    if (worker.must_end()) return;
    add_to_batch(request);  // before the wait, which hides the cost
    const HostTime ready = worker.ready_time(request);
    reap_until(worker, ready);
    submit_batch(worker, ready);
  }

  void submit_batch(Worker& worker, HostTime ready = {}) {
    if (batch_.empty()) return;
    if (const std::optional<HostTime> time = worker.wait_until(ready)) {
      now_ = *time;
      for (const unsigned slot : batch_) {
        submissions_[slot].time = *time;
        submissions_[slot].number = worker.take_number();
        describe_to_kernel(slot);
      }
      enter_kernel(worker);
      reap(worker);
    } else {
      for (const unsigned slot : batch_) release(slot);
    }
    batch_.clear();
    batch_written_ = 0;
  }

  void release(unsigned slot) {
    submissions_[slot].request = {};  // a read of nothing, which no request must follow
    merge_guard_.release(slot);
    free_.push_back(slot);
  }

  void describe_to_kernel(unsigned slot) {
    const Request& request = submissions_[slot].request;
    const bool writes = request.mode == Mode::kWrite;
    const unsigned buffer = slot * buffers_in_slot_ + (writes ? 1 : 0);
    io_uring_sqe* const entry = io_uring_get_sqe(ring_.get());
    if (endpoint_.descriptor < 0) {
      io_uring_prep_nop(entry);
    } else if (request.mode == Mode::kFlush) {
      io_uring_prep_fsync(entry, endpoint_.descriptor, IORING_FSYNC_DATASYNC);
    } else {
      const int plain = writes ? IORING_OP_WRITE : IORING_OP_READ;
      const int registered = writes ? IORING_OP_WRITE_FIXED : IORING_OP_READ_FIXED;
      io_uring_prep_rw(ring_.has_buffers() ? registered : plain, entry, ring_.has_file() ? 0 : endpoint_.descriptor,
                       buffers_[buffer].iov_base, request.size, request.offset);
      entry->ioprio = merge_guard_.priority_for(slot, request);
      if (ring_.has_buffers()) entry->buf_index = static_cast<std::uint16_t>(buffer);
      if (ring_.has_file()) io_uring_sqe_set_flags(entry, IOSQE_FIXED_FILE);
    }
    io_uring_sqe_set_data64(entry, slot);
  }

  void enter_kernel(Worker& worker) {
    for (std::size_t taken = 0; taken < batch_.size();) {
      const int result = io_uring_submit_and_wait(ring_.get(), free_.empty() ? 1 : 0);
      if (result == -EINTR || result == -EAGAIN) continue;
      if (result < 0) return worker.fail(submissions_[batch_[taken]].request, result);
      taken += result;
      in_flight_ += result;
    }
  }

  /// Completions that come while a request is not yet due must get their own times.
  void reap_until(Worker& worker, HostTime time) {
    for (HostTime now = host_now(); now < time && in_flight_ > 0 && !worker.must_end(); now = host_now()) {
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
    const unsigned count =
        io_uring_peek_batch_cqe(ring_.get(), completions_.data(), static_cast<unsigned>(completions_.size()));
    if (count == 0) return;
    now_ = host_now();
    for (const io_uring_cqe* completion : std::span(completions_).first(count)) {
      if (completion->user_data == LIBURING_UDATA_TIMEOUT) continue;  // how a timed wait ends before Linux 5.11
      const auto slot = static_cast<unsigned>(completion->user_data);
      const Submission& io = submissions_[slot];
      worker.completed(io, endpoint_.descriptor < 0 ? std::int64_t{io.request.size} : completion->res, now_);
      release(slot);
      --in_flight_;
    }
    io_uring_cq_advance(ring_.get(), count);
  }

  Endpoint endpoint_;
  bool keeps_order_;
  MergeGuard merge_guard_;
  unsigned buffers_in_slot_, largest_batch_;
  std::vector<IoSlot> slots_;
  std::vector<iovec> buffers_;
  std::vector<Submission> submissions_;  ///< By slot.
  std::vector<unsigned> free_, batch_;   ///< Slots. The others are in flight.
  std::vector<io_uring_cqe*> completions_;
  std::size_t in_flight_ = 0, batch_written_ = 0;
  HostTime now_{};  ///< The latest reading of the clock.
  Ring ring_;
};

}  // namespace

std::unique_ptr<Engine> make_uring_engine(const Endpoint& endpoint, const Workload& workload) {
  return std::make_unique<UringEngine>(endpoint, workload);
}

}  // namespace flipwatt::iorunner
