#pragma once

#include <memory>

#include "records/io.h"
#include "simulator/drive_spec.h"

namespace flipwatt::simulator {

/// A drive's flash translation layer and its flash. Times never go back from one call to the next.
class Controller {
 public:
  virtual ~Controller() = default;
  /// Returns when the request will complete. `pace` scales the time that the command itself takes.
  virtual HostTime submit(const Request& request, HostTime time, double pace) = 0;
  /// Draws the power of all background work that starts before `time`.
  virtual void advance(HostTime time) = 0;
  /// The end of the work begun so far, and of that which must follow before the drive may sleep.
  virtual HostTime busy_until() const = 0;
  virtual void discard(std::uint64_t offset, std::uint64_t size) = 0;
  /// For the work that starts from now on. The drives of 2008 have one speed.
  virtual void set_effort(Effort /*commands*/, Effort /*folding*/) {}
};

// Both start with every sector holding data, and nothing left to collect.
std::unique_ptr<Controller> make_controller(const LogBlockSpec& spec, std::uint64_t capacity, PowerDraw& draw);
std::unique_ptr<Controller> make_controller(const PageMapSpec& spec, std::uint64_t capacity, PowerDraw& draw);

inline Duration scaled(Duration time, double factor) { return from_seconds(to_seconds(time) * factor); }

/// How many units of that size a request touches.
inline std::uint64_t units_touched(const Request& request, std::uint64_t unit) {
  return (request.offset + request.size - 1) / unit - request.offset / unit + 1;
}

}  // namespace flipwatt::simulator
