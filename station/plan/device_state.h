// Putting a device in a defined state (uFLIP, section 4).
#pragma once

#include "records/pattern.h"

namespace flipwatt::station {

enum class DeviceState { kRandom, kSequential, kDiscarded };

std::string_view name(DeviceState state);
DeviceState parse_state(std::string_view text);

/// The work of enforcing a state, in numbered steps, so that a single number says how far it has come.
/// Every sector of the space is written, or discarded, exactly once.
class Preparation {
 public:
  Preparation(DeviceState state, Space space, std::uint32_t sector_size, std::uint64_t seed);

  std::uint64_t steps() const;
  /// The write of one step, if it has one. Of the discarded state there are none.
  std::optional<Request> write(std::uint64_t step) const;

  DeviceState state() const { return state_; }
  /// The range that one step of the discarded state covers.
  Space cell(std::uint64_t index) const;

 private:
  std::uint64_t shuffled(std::uint64_t step) const;

  DeviceState state_;
  Space space_;
  std::uint64_t sector_size_, seed_, cell_size_;
};

}  // namespace flipwatt::station
