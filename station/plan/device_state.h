// Putting a device in a defined state (uFLIP, section 4).
#pragma once

#include <functional>

#include "iorunner/pattern.h"

namespace flipwatt::station {

enum class DeviceState { kRandom, kSequential, kDiscarded };

std::string_view name(DeviceState state);
DeviceState parse_state(std::string_view text);

/// Throws InputError for a state that this kind of target cannot be in.
void check_state_possible(DeviceState state, const iorunner::TargetInfo& target);

/// The work of enforcing a state, in numbered steps, so that a single number says how far it has come.
/// Every sector of the space is written, or discarded, exactly once.
class Preparation {
 public:
  Preparation(DeviceState state, iorunner::Space space, std::uint32_t sector_size, std::uint64_t seed);

  std::uint64_t steps() const;
  /// The write of one step, if it has one. Of the discarded state there are none.
  std::optional<iorunner::Request> write(std::uint64_t step) const;

  /// Goes on from step `done`, and tells `on_progress` of each new count, about twice a second. Returns early on a
  /// stop. Throws MeasurementError after an IO error.
  void run(iorunner::Target& target, std::uint64_t done, const std::stop_token& stop,
           const std::function<void(std::uint64_t done)>& on_progress) const;

 private:
  iorunner::Space cell(std::uint64_t index) const;
  std::uint64_t shuffled(std::uint64_t step) const;
  /// Returns false when it was stopped.
  bool run_batch(iorunner::Target& target, std::uint64_t first, std::uint64_t end, const std::stop_token& stop) const;

  DeviceState state_;
  iorunner::Space space_;
  std::uint64_t sector_size_, seed_, cell_size_;
};

}  // namespace flipwatt::station
