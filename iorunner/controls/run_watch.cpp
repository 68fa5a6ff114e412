#include "iorunner/controls/run_watch.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/values.h"
#include "core/warnings/drive.h"

namespace flipwatt::iorunner {
namespace {

using namespace std::chrono_literals;

/// A reading can hold up IO for milliseconds, and a drive's temperature takes tens of seconds to change.
constexpr Duration kPollInterval = 10s;
/// A drive that completed an IO this recently is awake: Linux lets it sleep after 100 ms.
constexpr Duration kAwakeFor = 50ms;
constexpr Duration kCoolingInterval = 5s;
/// A drive that has not lost a kelvin in this time has reached the temperature at which it idles.
constexpr Duration kLongestWithoutCooling = 5min;
/// NVMe reports whole kelvins, so 45 °C reads as 318 K or 319 K.
constexpr double kHalfStepK = 0.5;

std::optional<std::uint64_t> growth(std::optional<std::uint64_t> start, std::optional<std::uint64_t> end) {
  if (!start || !end || *end < *start) return {};
  return *end - *start;
}

}  // namespace

RunWatch::RunWatch(DriveControls& controls, std::optional<unsigned> power_state, Clock& clock,
                   const std::stop_token& stop)
    : controls_(controls), clock_(clock) {
  // Cooling comes first, so that work left by the run before is finished in that run's state.
  if (const std::optional<double> kelvins = controls.request().cool_to_k) wait_to_cool(*kelvins, stop);
  controls.set_power_state(power_state);
}

void RunWatch::wait_to_cool(double kelvins, const std::stop_token& stop) {
  std::optional<double> lowest;
  HostTime lowest_at = clock_.now();
  while (!stop.stop_requested()) {
    const std::optional<double> now = controls_.drive().read_health().temperature_k;
    if (now && *now <= kelvins + kHalfStepK) return;
    if (now && (!lowest || *now < *lowest)) {
      lowest = now;
      lowest_at = clock_.now();
    }
    if (clock_.now() - lowest_at >= kLongestWithoutCooling) {
      warnings_.push_back(
          {warning::kNotCooled,
           fmt::format("The drive did not cool to {}: it stayed at {} for {}, and the run "
                       "began there. Give --cool-to a higher temperature, or add a fan.",
                       format_temperature(kelvins), lowest ? format_temperature(*lowest) : "an unknown temperature",
                       format_duration(kLongestWithoutCooling))});
      return;
    }
    clock_.sleep_for(kCoolingInterval, stop);
  }
}

void RunWatch::before_first_io(const std::atomic<std::uint64_t>* completed) {
  start_ = controls_.drive().read_health();
  // A thread cannot follow a simulated drive's clock, and such a drive keeps its highest temperature itself.
  if (completed == nullptr || !start_.temperature_k || &clock_ != &host_clock()) return;
  poller_ = std::jthread([this, completed](const std::stop_token& done) { poll(*completed, done); });
}

void RunWatch::poll(const std::atomic<std::uint64_t>& completed, const std::stop_token& done) {
  while (!done.stop_requested()) {
    clock_.sleep_for(kPollInterval, done);
    const std::uint64_t before = completed.load(std::memory_order_relaxed);
    clock_.sleep_for(kAwakeFor, done);
    if (done.stop_requested() || completed.load(std::memory_order_relaxed) == before) continue;
    highest_k_ = std::max(highest_k_, controls_.drive().read_health().temperature_k.value_or(0));
  }
}

void RunWatch::after_last_io() {
  poller_ = {};
  const HealthReading end = controls_.drive().read_health();
  if (start_.temperature_k && end.temperature_k) {
    health_.temperature_k = {
        *start_.temperature_k, *end.temperature_k,
        std::max({*start_.temperature_k, *end.temperature_k, highest_k_, end.highest_temperature_k.value_or(0)})};
  }
  if (start_.throttling && end.throttling && end.throttling->count >= start_.throttling->count) {
    health_.throttling = {end.throttling->count - start_.throttling->count,
                          end.throttling->time - start_.throttling->time};
  }
  health_.read_bytes = growth(start_.read_bytes, end.read_bytes);
  health_.written_bytes = growth(start_.written_bytes, end.written_bytes);
}

Warnings RunWatch::finish() const {
  constexpr const char* kRemedy = "Cool it with a fan or a heat sink, or let it rest between runs with --cool-to.";
  Warnings warnings = warnings_;
  const std::optional<double> limit = controls_.description().warning_temperature_k;
  const std::string peak = health_.temperature_k ? " at up to " + format_temperature(health_.temperature_k->max) : "";
  if (health_.throttling && (health_.throttling->count > 0 || health_.throttling->time > Duration{})) {
    const Duration time = health_.throttling->time;
    warnings.push_back({warning::kThrottled,
                        fmt::format("The drive slowed itself down to cool, for {}{}, so these are the "
                                    "figures of a hot drive. {}",
                                    time > Duration{} ? format_duration(time) : "under a second", peak, kRemedy)});
  } else if (limit && health_.temperature_k && health_.temperature_k->max >= *limit) {
    // Many drives throttle by rules of their own, which the health log does not count.
    warnings.push_back(
        {warning::kThrottled, fmt::format("The drive ran{}, and its warning temperature is {}, so it has "
                                          "probably slowed itself down to cool. {}",
                                          peak, format_temperature(*limit), kRemedy)});
  }
  append(warnings, controls_.confirm_power_state());
  return warnings;
}

}  // namespace flipwatt::iorunner
