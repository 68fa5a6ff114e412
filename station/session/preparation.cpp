#include "station/session/preparation.h"

#include <algorithm>

#include "core/error.h"

namespace flipwatt::station {
namespace {

using namespace std::chrono_literals;

/// Returns false when it was stopped.
bool run_batch(const Preparation& work, iorunner::Target& target, std::uint64_t first, std::uint64_t end,
               const std::stop_token& stop) {
  std::vector<Request> writes;
  for (std::uint64_t step = first; step < end; ++step) {
    if (work.state() == DeviceState::kDiscarded) target.discard(work.cell(step).offset, work.cell(step).size);
    if (const auto request = work.write(step)) writes.push_back(*request);
  }
  const std::size_t count = writes.size();
  if (count == 0) return true;
  iorunner::RunControl control{.stop = stop};
  const iorunner::RunOutcome outcome = target.run(make_workload(std::move(writes)), control);
  if (outcome.error) throw MeasurementError("{}", *outcome.error);
  return outcome.log.size() == count;
}

}  // namespace

void check_state_possible(DeviceState state, const TargetInfo& target) {
  if (state == DeviceState::kDiscarded) iorunner::check_can_discard(target);
}

void run_preparation(const Preparation& work, iorunner::Target& target, std::uint64_t done, const std::stop_token& stop,
                     const std::function<void(std::uint64_t)>& on_progress) {
  constexpr std::uint64_t kLargestBatch = 1 << 15;
  for (std::uint64_t batch = 1; done < work.steps() && !stop.stop_requested();) {
    const std::uint64_t end = std::min(done + batch, work.steps());
    const HostTime start = host_clock().now();
    if (!run_batch(work, target, done, end, stop)) return;
    on_progress(done = end);
    // Devices differ a thousandfold in speed, so the batch follows the clock.
    batch = host_clock().now() - start < 400ms ? std::min(2 * batch, kLargestBatch) : (batch + 1) / 2;
  }
}

}  // namespace flipwatt::station
