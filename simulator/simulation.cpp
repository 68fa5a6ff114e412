#include "simulator/simulation.h"

#include <fmt/core.h>

#include <algorithm>
#include <queue>

#include "iorunner/run_recorder.h"

namespace flipwatt::simulator {
namespace {

using namespace std::chrono_literals;

constexpr HostTime kVirtualStart{1000s};
constexpr Duration kTurnaround = 500ns;  // What the host takes from a completion to the next submission.
constexpr Duration kRealTimeStep = 10ms, kLongestLag = 100ms;
constexpr Duration kVirtualStep = 1s;  // A stop is noticed this often.

enum Stream : std::uint64_t { kDriveStream = 101, kInstrumentStream };

/// With the earliest on top.
using Completions = std::priority_queue<HostTime, std::vector<HostTime>, std::greater<>>;

/// One thread of the IO runner.
class Worker {
 public:
  Worker(RequestStream& requests, const Workload& workload, HostTime start)
      : requests_(requests), queue_depth_(workload.queue_depth), keeps_order_(workload.keeps_order), start_(start) {
    prepare(start);
  }

  /// Of the next request; the end of time when there is none.
  HostTime submit_time() const { return submit_time_; }
  const Request& request() const { return request_; }

  Duration lateness() const { return submit_time_ - start_ - request_.due; }

  void issued(HostTime completion) {
    in_flight_.push_back({completion, request_});
    std::ranges::push_heap(in_flight_, std::greater<>(), &InFlight::completion);
    prepare(submit_time_);
  }

 private:
  struct InFlight {
    HostTime completion;
    Request request;
  };

  void prepare(HostTime ready) {
    submit_time_ = HostTime::max();
    if (!requests_.has_more()) return;
    const bool follows_discard = request_.mode == Mode::kDiscard;
    request_ = requests_.next();
    // A pause starts once the worker's queue is empty, and a discard is a call that blocks.
    const bool is_alone = request_.pause > Duration{} || request_.mode == Mode::kDiscard || follows_discard;
    const std::size_t most = is_alone ? 1 : std::min<std::size_t>(queue_depth_, request_.most_in_flight);
    while (!in_flight_.empty() && in_flight_.size() >= most) {
      ready = std::max(ready, in_flight_.front().completion);
      std::ranges::pop_heap(in_flight_, std::greater<>(), &InFlight::completion);
      in_flight_.pop_back();
    }
    for (std::size_t i = 0; keeps_order_ && i < in_flight_.size(); ++i) {
      if (must_follow(request_, in_flight_[i].request)) ready = std::max(ready, in_flight_[i].completion);
    }
    submit_time_ = std::max(ready + std::max(request_.pause, kTurnaround), start_ + request_.due);
  }

  RequestReader requests_;
  unsigned queue_depth_;
  bool keeps_order_;
  HostTime start_, submit_time_;
  Request request_;
  std::vector<InFlight> in_flight_;  ///< A heap, with the earliest completion in front.
};

}  // namespace

Simulation::Simulation(DriveSpec drive, InstrumentSpec instrument, std::uint64_t seed, bool real_time)
    : real_time_(real_time),
      now_(real_time ? host_clock().now() : kVirtualStart),
      drive_(std::move(drive), Random(seed, kDriveStream), now_, draw_),
      instrument_(std::move(instrument), Random(seed, kInstrumentStream), draw_) {}

void Simulation::sleep_until(HostTime time, const std::stop_token& stop) {
  while (now() < time && !stop.stop_requested()) {
    const HostTime next = std::min(time, now() + (real_time_ ? kRealTimeStep : kVirtualStep));
    // Running a little ahead of the host saves a system call for each IO.
    if (real_time_ && next > host_clock().now() + kRealTimeStep / 2) host_clock().sleep_until(next, stop);
    advance(next);
  }
}

void Simulation::catch_up() {
  if (real_time_ && host_clock().now() - now() > kLongestLag) advance(host_clock().now());
}

void Simulation::advance(HostTime time) {
  now_.store(time, std::memory_order_relaxed);
  drive_.advance(time);
  if (instrument_.is_sampling()) {
    instrument_.advance(time);
  } else if (draw_.pulses().size() > 2 * pulses_kept_ + 256) {
    draw_.forget_before(time);
    pulses_kept_ = draw_.pulses().size();
  }
}

std::optional<std::string> Simulation::fault_of(const Request& request) {
  const DriveSpec& spec = drive_.spec();
  if (request.mode == Mode::kFlush) return std::nullopt;
  std::string_view cause;
  if (request.size == 0 || (request.offset | request.size) % spec.sector_size != 0) {
    cause = "it is not made of whole sectors";
  } else if (request.offset > spec.capacity || request.size > spec.capacity - request.offset) {
    cause = "it goes past the end of the drive";
  } else if (request.mode == Mode::kWrite && writes_++ == failing_write_) {
    cause = "input/output error";
  } else {
    return std::nullopt;
  }
  return fmt::format("the {} of {} bytes at offset {} failed: {}", name(request.mode), request.size, request.offset,
                     cause);
}

iorunner::RunOutcome Simulation::run(Workload workload, iorunner::RunControl& control) {
  catch_up();
  std::vector<Worker> workers;
  workers.reserve(workload.workers.size());
  for (const auto& requests : workload.workers) workers.emplace_back(*requests, workload, now());

  iorunner::RunRecorder recorder(workload, control, now());
  iorunner::LatenessTally lateness;
  std::optional<std::string> error;
  HostTime end = now();
  Completions in_flight;
  std::uint64_t completed = 0;
  const auto count_completed = [&] {
    for (; !in_flight.empty() && in_flight.top() <= now(); in_flight.pop()) ++completed;
    control.completed.store(completed, std::memory_order_relaxed);
  };
  while (!workers.empty()) {
    const auto worker = std::ranges::min_element(workers, {}, &Worker::submit_time);
    if (worker->submit_time() == HostTime::max() || !recorder.admits(worker->submit_time())) break;
    sleep_until(worker->submit_time(), control.stop);
    count_completed();
    if (control.stop.stop_requested()) break;
    const Request& request = worker->request();
    error = fault_of(request);
    if (error) break;
    const HostTime completion = drive_.submit(request);
    recorder.add({now(), completion - now(), request.offset, request.size,
                  static_cast<std::uint16_t>(worker - workers.begin()), request.mode});
    if (is_io(request.mode)) {
      in_flight.push(completion);
      if (workload.has_due_times) lateness.add(now(), worker->lateness());
    }
    end = std::max(end, completion);
    worker->issued(completion);
  }
  sleep_until(end, {});
  count_completed();
  iorunner::RunOutcome outcome = recorder.finish();
  outcome.lateness = lateness.figures();
  outcome.error = std::move(error);
  return outcome;
}

}  // namespace flipwatt::simulator
