#include "iorunner/runner.h"

#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <condition_variable>
#include <ctime>
#include <deque>
#include <exception>
#include <latch>
#include <mutex>
#include <sstream>
#include <thread>

#include "core/file.h"
#include "core/values.h"
#include "iorunner/log_merger.h"
#include "iorunner/run_recorder.h"

namespace flipwatt::iorunner {
namespace {

/// The workers' queues hold this many IOs in all, so at a million IO/s the log may stall for half a second unnoticed.
constexpr std::size_t kQueuedIos = 1 << 19, kFewestQueuedIos = 1024;
constexpr Duration kLogInterval = std::chrono::milliseconds(10);

std::size_t usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : std::thread::hardware_concurrency();
}

/// For how long the calling thread has run, or has waited for a core where the kernel counts that.
Duration thread_busy_time() {
  std::int64_t ran_ns = 0, waited_ns = 0;
  std::istringstream(read_attribute("/proc/thread-self/schedstat").value_or("")) >> ran_ns >> waited_ns;
  timespec ran{};  // the file's own figure is only as new as the last tick
  ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &ran);
  return std::chrono::seconds(ran.tv_sec) + Duration(ran.tv_nsec + waited_ns);
}

std::string failure_text(const Worker::Failure& failure) {
  const std::string cause = failure.result >= 0         ? fmt::format("only {} bytes were moved", failure.result)
                            : failure.result == -ERANGE ? "it goes past the end of the target"
                                                        : error_text(static_cast<int>(-failure.result));
  if (failure.request.mode == Mode::kFlush) return "a flush failed: " + cause;
  return fmt::format("a {} of {} at offset {} failed: {}", name(failure.request.mode),
                     format_size(failure.request.size), failure.request.offset, cause);
}

/// A short run needs less, with some room for flushes and discards, which its count leaves out.
std::size_t queue_room(const RequestStream& requests, std::size_t most) {
  return requests.count() >= most / 2 ? most
                                      : std::bit_ceil(std::max<std::size_t>(2 * requests.count(), kFewestQueuedIos));
}

/// The workers' threads issue the IOs, while the calling thread keeps the log.
class ThreadedRun {
 public:
  ThreadedRun(const Endpoint& endpoint, const Workload& workload, RunControl& control)
      : workload_(workload),
        shared_{.control = control,
                .outnumbers_cores = workload.workers.size() >= std::max<std::size_t>(usable_cores(), 2)},
        busy_times_(workload.workers.size()),
        unprepared_(workload.workers.size()),
        running_(workload.workers.size()) {
    const std::size_t room = std::max(std::bit_floor(kQueuedIos / workload.workers.size()), kFewestQueuedIos);
    for (const auto& requests : workload.workers) {
      workers_.emplace_back(shared_, static_cast<std::uint16_t>(workers_.size()), *requests,
                            queue_room(*requests, room));
      engines_.push_back(workload.queue_depth > 1 ? make_uring_engine(endpoint, workload)
                                                  : make_blocking_engine(endpoint, workload));
    }
  }

  RunOutcome run() {
    std::vector<CompletionQueue*> queues;
    for (Worker& worker : workers_) queues.push_back(&worker.completions());
    LatenessTally lateness;
    LogMerger merger(queues, workload_.has_due_times ? &lateness : nullptr);
    RunOutcome outcome;
    {
      std::vector<std::jthread> threads;
      start_threads(threads);
      try {
        outcome = keep_log(merger);
      } catch (...) {
        shared_.has_failed = true;
        discard_until_ended(queues);
        throw;
      }
    }
    if (stream_failure_) std::rethrow_exception(stream_failure_);
    outcome.host = host_load();
    outcome.lateness = lateness.figures();
    for (const Worker& worker : workers_) {
      outcome.refused_discards += worker.refused_discards();
      if (worker.failure() && !outcome.error) outcome.error = failure_text(*worker.failure());
    }
    return outcome;
  }

 private:
  void start_threads(std::vector<std::jthread>& threads) {
    try {
      for (std::size_t number = 0; number < workers_.size(); ++number)
        threads.emplace_back([=, this] { work(number); });
    } catch (...) {
      shared_.has_failed = true;
      started_.count_down();
      throw;
    }
  }

  void work(std::size_t number) {
    ::prctl(PR_SET_TIMERSLACK, 1);
    engines_[number]->prepare();
    const Duration busy_before = thread_busy_time();
    if (--unprepared_ == 0) {
      shared_.start = host_now();
      shared_.end = workload_.end_after(shared_.start);
      started_.count_down();
    }
    started_.wait();
    try {
      engines_[number]->run(workers_[number]);
    } catch (...) {
      shared_.has_failed = true;
      const std::lock_guard lock(mutex_);
      stream_failure_ = std::current_exception();
    }
    busy_times_[number] = thread_busy_time() - busy_before;
    workers_[number].completions().promise_none_before(HostTime::max());
    const std::lock_guard lock(mutex_);
    if (--running_ == 0) all_ended_.notify_one();
  }

  /// Returns whether all the workers have ended.
  bool wait_for_workers() {
    std::unique_lock lock(mutex_);
    return all_ended_.wait_for(lock, kLogInterval, [this] { return running_ == 0; });
  }

  RunOutcome keep_log(LogMerger& merger) {
    // Not on the latch, where the first IO would have to wait for this thread to be woken.
    do {
      wait_for_workers();
    } while (!started_.try_wait());
    RunRecorder recorder(workload_, shared_.control, shared_.start);
    while (true) {
      recorder.add(merger.next());
      recorder.note_time(host_now());
      shared_.control.completed = merger.completed() - recorder.flushes_and_discards();
      if (merger.is_done()) return recorder.finish();
      if (!merger.is_behind()) wait_for_workers();
    }
  }

  /// A worker whose queue is full could not end otherwise.
  void discard_until_ended(const std::vector<CompletionQueue*>& queues) {
    do {
      for (CompletionQueue* queue : queues) queue->pop(queue->size());
    } while (!wait_for_workers());
  }

  HostLoad host_load() const {
    HostLoad load;
    for (std::size_t number = 0; number < workers_.size(); ++number) {
      const Worker& worker = workers_[number];
      const Seconds active = worker.active_time();
      if (active <= Seconds{}) continue;
      load.busy_share = std::max(load.busy_share, std::min(busy_times_[number] / active, 1.0));
      load.queue_share = std::min(load.queue_share, worker.response_time_sum() / active / workload_.queue_depth);
      load.log_wait_share = std::max(load.log_wait_share, worker.waited_for_log() / active);
    }
    return load;
  }

  const Workload& workload_;
  SharedRunState shared_;
  std::deque<Worker> workers_;
  std::vector<std::unique_ptr<Engine>> engines_;
  std::vector<Duration> busy_times_;
  std::atomic<std::size_t> unprepared_;
  std::latch started_{1};
  std::mutex mutex_;
  std::condition_variable all_ended_;
  std::size_t running_;
  std::exception_ptr stream_failure_;  ///< Requests that come from a file may fail to.
};

}  // namespace

RunOutcome run_workload(const Endpoint& endpoint, const Workload& workload, RunControl& control) {
  if (workload.workers.empty()) return {};
  return ThreadedRun(endpoint, workload, control).run();
}

void check_queues_allowed() { make_uring_engine({}, {}); }

}  // namespace flipwatt::iorunner
