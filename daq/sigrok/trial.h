#pragma once

#include "daq/pace.h"
#include "daq/sigrok/session.h"

namespace flipwatt::daq::sigrok {

/// Watches the first packets for what a driver does not declare: its units, how it delivers, and at what pace.
class Trial {
 public:
  /// With `takes_any_channel`, channels that stay silent or say nothing of power are left out, and not refused.
  Trial(Description& description, bool takes_any_channel);

  /// Throws InputError.
  void packet(const Packet& packet);
  void end_frame();
  bool has_seen_enough();

  struct Findings {
    std::vector<std::size_t> channels;  ///< The indices that the description's channels had before.
    Duration lag{};                     ///< Of a meter that repeats its readings.
    std::size_t frame_length = 0;
  };
  /// Fills in the description's units, delivery and period.
  Findings conclude();

 private:
  struct Seen {
    std::vector<HostTime> times;
    int digits = 0;
    PaceTrial pace;
  };

  Seen& power_channel();

  Description& description_;
  bool takes_any_channel_;
  std::vector<Seen> seen_;
  std::vector<HostTime> frame_times_;
  std::size_t open_length_ = 0, frame_length_ = 0;
  std::optional<HostTime> first_packet_;
  bool has_blocks_ = false;
};

}  // namespace flipwatt::daq::sigrok
