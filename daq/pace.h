// Many meters answer at once with a reading that they renew only now and then. Their pace shows in when it changes.
#pragma once

#include "daq/instrument.h"

namespace flipwatt::daq {

/// Watches one channel's readings while an instrument is opened.
class PaceTrial {
 public:
  static constexpr Duration kLongest = std::chrono::seconds(6);

  void reading(float value, HostTime time);
  bool has_seen_enough(HostTime now);
  /// Where the value changed to a steady beat that is slower than the readings, makes that the description's reading
  /// interval. Returns by how much the readings then lag. A steady load shows no beat, which is left to
  /// `with_seen_pace`.
  Duration conclude(Description& description) const;

 private:
  std::optional<HostTime> started_;
  std::optional<float> last_;
  std::vector<HostTime> changes_;
};

}  // namespace flipwatt::daq
