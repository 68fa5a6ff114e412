#include "iorunner/pause_detector.h"

#include <ctime>
#include <utility>

namespace flipwatt::iorunner {
namespace {

Duration time_since_boot() {
  timespec now{};
  ::clock_gettime(CLOCK_BOOTTIME, &now);
  return std::chrono::seconds(now.tv_sec) + Duration(now.tv_nsec);
}

}  // namespace

PauseDetector::PauseDetector()
    : seen_(host_clock().now()), seen_since_boot_(time_since_boot()), thread_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          pauses();
          host_clock().sleep_for(kShortestPause / 5, stop);
        }
      }) {}

std::optional<PauseDetector::Pauses> PauseDetector::pauses() {
  const std::lock_guard lock(mutex_);
  const HostTime from = std::exchange(seen_, host_clock().now());
  const Duration now = time_since_boot(), gap = now - std::exchange(seen_since_boot_, now);
  if (gap < kShortestPause) return pauses_;
  Pauses all = pauses_.value_or(Pauses{});
  all.total += gap;
  if (gap > all.longest) all = {all.total, gap, from};
  return pauses_ = all;
}

}  // namespace flipwatt::iorunner
