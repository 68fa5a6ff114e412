#include "iorunner/runner.h"

#include <fmt/core.h>
#include <sched.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <deque>
#include <latch>
#include <thread>

#include "core/file.h"
#include "core/values.h"
#include "iorunner/huge_pages.h"

namespace flipwatt::iorunner {
namespace {

/// Every page is touched here, so that the timed loop meets no page fault.
IoLog make_log(std::size_t count) {
  IoLog log;
  reserve_in_huge_pages(log, count);
  // Getting the pages takes longer than clearing them, above all in a virtual machine, so a second core helps.
  const std::jthread helper([start = log.data(), count] {
    void* half = start + count / 2;
    std::size_t bytes = count / 2 * sizeof(IoRecord);
    if (std::align(::getpagesize(), 1, half, bytes) != nullptr) ::madvise(half, bytes, MADV_POPULATE_WRITE);
  });
  log.resize(count);
  return log;
}

std::size_t usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : std::thread::hardware_concurrency();
}

void run_together(Team& team, std::deque<Worker>& workers, const std::vector<std::unique_ptr<Engine>>& engines) {
  std::atomic<std::size_t> missing = workers.size();
  std::latch go(1);
  const auto work = [&](std::size_t number) {
    ::prctl(PR_SET_TIMERSLACK, 1);
    if (--missing == 0) {
      team.start = host_now();
      go.count_down();
    }
    go.wait();
    engines[number]->run(workers[number]);
  };
  std::vector<std::jthread> threads;
  try {
    for (std::size_t number = 0; number < workers.size(); ++number) threads.emplace_back(work, number);
  } catch (...) {
    team.has_failed = true;
    go.count_down();
    throw;
  }
}

/// Closes the gaps that a stop leaves between the workers' parts, and merges neighbouring parts in rounds.
void merge_logs(IoLog& log, std::deque<Worker>& workers) {
  std::vector<IoRecord*> bounds{log.data()};
  for (Worker& worker : workers) {
    const std::span<IoRecord> part = worker.finished();
    if (part.data() != bounds.back()) std::ranges::copy(part, bounds.back());
    bounds.push_back(bounds.back() + part.size());
  }
  for (std::size_t width = 1; width < workers.size(); width *= 2) {
    for (std::size_t first = 0; first + width < workers.size(); first += 2 * width) {
      std::ranges::inplace_merge(bounds[first], bounds[first + width],
                                 bounds[std::min(first + 2 * width, workers.size())], {}, &IoRecord::submit);
    }
  }
  log.resize(bounds.back() - log.data());
}

std::string failure_text(const Worker::Failure& failure) {
  const std::string cause = failure.result >= 0         ? fmt::format("only {} bytes were moved", failure.result)
                            : failure.result == -ERANGE ? "it goes past the end of the target"
                                                        : error_text(static_cast<int>(-failure.result));
  return fmt::format("a {} of {} at offset {} failed: {}", name(failure.request.mode),
                     format_size(failure.request.size), failure.request.offset, cause);
}

}  // namespace

RunOutcome run_workload(const Endpoint& endpoint, const Workload& workload, RunControl& control) {
  RunOutcome outcome{.log = make_log(workload.count())};
  Team team{.control = control,
            .outnumbers_cores = workload.workers.size() >= std::max<std::size_t>(usable_cores(), 2),
            .has_one_worker = workload.workers.size() == 1};
  std::deque<Worker> workers;
  std::vector<std::unique_ptr<Engine>> engines;
  std::span<IoRecord> unassigned(outcome.log);
  for (const auto& requests : workload.workers) {
    workers.emplace_back(team, static_cast<std::uint16_t>(workers.size()), *requests,
                         unassigned.first(requests->count()));
    unassigned = unassigned.subspan(requests->count());
    engines.push_back(workload.queue_depth > 1 ? make_uring_engine(endpoint, workload)
                                               : make_blocking_engine(endpoint, workload));
  }
  run_together(team, workers, engines);
  merge_logs(outcome.log, workers);
  for (const Worker& worker : workers) {
    if (worker.failure() && !outcome.error) outcome.error = failure_text(*worker.failure());
  }
  return outcome;
}

void check_queues_allowed() { make_uring_engine({}, {}); }

}  // namespace flipwatt::iorunner
