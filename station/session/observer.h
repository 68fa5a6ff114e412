#pragma once

#include <span>
#include <string>
#include <string_view>

#include "core/clock.h"
#include "iorunner/target.h"

namespace flipwatt::station {

struct RunHeading;
struct RunResult;

enum class Phase { kResting, kPreparing, kSyncing, kIdle, kRunning, kTail, kAnalysing };

std::string_view name(Phase phase);

/// A few milliseconds of live power. A gap has no points.
struct PowerPoint {
  HostTime time;  ///< Its end, on the target's clock, to a few milliseconds.
  Duration length{};
  Watts min, mean, max;
};

/// Watches a session. Calls come from several threads and must return at once: a measurement waits for them.
class Observer {
 public:
  virtual ~Observer() = default;
  /// `done` runs were finished earlier.
  virtual void on_plan(std::size_t /*done*/, std::size_t /*total*/) {}
  /// `control->completed` counts up to `io_count` and may be read at any time.
  virtual void on_run(const RunHeading& /*heading*/, std::uint64_t /*io_count*/,
                      const std::shared_ptr<const iorunner::RunControl>& /*control*/) {}
  virtual void on_phase(Phase /*phase*/, HostTime /*time*/) {}
  /// While the device is put in a state, which can take hours.
  virtual void on_preparing(double /*share*/) {}
  virtual void on_power(std::span<const PowerPoint> /*points*/) {}
  /// The same for a further meter.
  virtual void on_meter_power(const std::string& /*name*/, std::span<const PowerPoint> /*points*/) {}
  virtual void on_idle_power(Watts /*power*/) {}
  /// The run is durable, as number `index` of the result.
  virtual void on_run_stored(std::size_t /*index*/, const RunResult& /*figures*/) {}
};

/// Passes each call on to all of them; null ones are left out.
std::unique_ptr<Observer> tell_all(std::vector<Observer*> observers);

}  // namespace flipwatt::station
