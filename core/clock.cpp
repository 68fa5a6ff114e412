#include "core/clock.h"

#include <fmt/core.h>

#include <array>
#include <condition_variable>
#include <ctime>
#include <mutex>

namespace flipwatt {
namespace {

class MonotonicClock : public Clock {
 public:
  HostTime now() const override { return std::chrono::steady_clock::now(); }

  void sleep_until(HostTime time, const std::stop_token& stop) override {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait_until(lock, stop, time, [] { return false; });
  }
};

}  // namespace

Clock& host_clock() {
  static MonotonicClock clock;
  return clock;
}

std::string utc_now() {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  tm calendar{};
  gmtime_r(&now.tv_sec, &calendar);
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%FT%T", &calendar);
  return fmt::format("{}.{:06}Z", text.data(), now.tv_nsec / 1000);
}

}  // namespace flipwatt
