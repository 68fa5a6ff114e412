#include "station/session/pause.h"

#include "core/error.h"
#include "core/random.h"
#include "core/statistics.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLeastWriting = 2s, kLongestReading = 60s;
constexpr std::size_t kBlock = 64;  // IOs whose times are averaged, so that rare stalls count too.
constexpr std::size_t kReferenceBlocks = 32, kLeastWriteBlocks = 4, kWindowBlocks = 9;
constexpr double kSlowFactor = 1.25, kSlowDeviations = 3;

class ReadTimer {
 public:
  ReadTimer(iorunner::Target& target, const Pattern& base, const std::stop_token& stop)
      : target_(target), base_(base), stop_(stop), random_(base.seed) {}

  SlowReads run() {
    std::vector<double> reference;
    while (reference.size() < kReferenceBlocks) reference.push_back(issue_block(Mode::kRead));
    const double usual = median(reference);
    const double slow = std::max(kSlowFactor * usual, usual + kSlowDeviations * robust_stddev(reference));

    const HostTime start = now();
    for (std::size_t blocks = 0; (blocks < kLeastWriteBlocks || now() - start < kLeastWriting) && !is_stopped();
         ++blocks) {
      issue_block(Mode::kWrite);
    }
    return read_until_faster_than(slow);
  }

 private:
  HostTime now() const { return target_.clock().now(); }
  bool is_stopped() const { return stop_.stop_requested(); }

  /// The reads have recovered from the first fast block of a window that is mostly fast.
  SlowReads read_until_faster_than(double slow) {
    const HostTime start = now();
    std::vector<Duration> starts;
    std::vector<double> means;
    while (now() - start < kLongestReading && !is_stopped()) {
      starts.push_back(now() - start);
      means.push_back(issue_block(Mode::kRead));
      if (means.size() < kWindowBlocks) continue;
      const auto window = means.end() - kWindowBlocks;
      if (median({window, means.end()}) > slow) continue;
      return {starts[std::find_if(window, means.end(), [slow](double mean) { return mean <= slow; }) - means.begin()]};
    }
    return {now() - start, false};
  }

  /// Sequential reads or random writes. Returns their mean response time in seconds.
  double issue_block(Mode mode) {
    const std::uint64_t slots = base_.target_size / base_.io_size;
    std::vector<Request> requests;
    while (requests.size() < kBlock) {
      const std::uint64_t slot = mode == Mode::kRead ? next_read_++ % slots : random_.below(slots);
      requests.push_back({base_.target_offset + slot * base_.io_size, base_.io_size, mode});
    }
    iorunner::RunControl control{stop_};
    const iorunner::RunOutcome outcome = target_.run(make_workload(std::move(requests)), control);
    if (outcome.error) throw MeasurementError("{}", *outcome.error);
    Moments times;
    for (const IoRecord& io : outcome.log) times.add(to_seconds(io.response_time));
    return times.mean;
  }

  iorunner::Target& target_;
  const Pattern& base_;
  const std::stop_token& stop_;
  Random random_;
  std::uint64_t next_read_ = 0;
};

}  // namespace

SlowReads measure_slow_reads(iorunner::Target& target, const Pattern& base, const std::stop_token& stop) {
  ReadTimer timer(target, base, stop);
  const SlowReads first = timer.run();
  const Duration least_pause = pause_for({}, {});
  if (pause_for(first.time, {}) == least_pause) return first;
  // A busy host slows reads too, and only ever adds: a time that matters must show twice.
  target.clock().sleep_for(first.recovered ? least_pause : kLongestReading, stop);
  const SlowReads second = timer.run();
  return second.time < first.time ? second : first;
}

}  // namespace flipwatt::station
