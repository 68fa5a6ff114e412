// A running libsigrok session, with its packets as floats.
#pragma once

#include <exception>

#include "daq/sigrok/device.h"

namespace flipwatt::daq::sigrok {

struct Packet {
  std::size_t channel = 0;  ///< Among those that the session was given.
  std::span<const float> values;
  HostTime time;
  std::optional<Unit> unit;  ///< Absent for a quantity that says nothing of power, such as ohms or AC volts.
  int digits = 0;            ///< Decimals that a meter resolves.
  std::string_view button;   ///< Such as "HOLD", where a multimeter does not show the present value.
};

class Listener {
 public:
  virtual ~Listener() = default;
  virtual void packet(const Packet& packet) = 0;
  virtual void empty_packet() = 0;
  virtual void end_frame() = 0;
};

/// Everything happens on the caller's thread, within `step`.
class Session {
 public:
  Session(Library& library, const Device& device, std::vector<sr_channel*> channels);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  bool start();
  /// False also once the driver has ended it, which is all that most drivers say of a failure.
  bool is_running() const;
  /// Waits for the driver's next event, for a moment at most. Passes on what the listener throws.
  void step(Listener* listener);
  void stop();

 private:
  static void receive(const sr_dev_inst* device, const sr_datafeed_packet* packet, void* session);
  void receive_analog(const sr_datafeed_analog& analog, HostTime time);
  void receive_logic(const sr_datafeed_logic& logic, HostTime time);

  sr_session* session_ = nullptr;
  guint ticker_ = 0;
  std::vector<sr_channel*> channels_;
  Listener* listener_ = nullptr;
  std::exception_ptr thrown_;
  std::vector<float> converted_;
};

/// One channel of a packet, in any encoding; sr_analog_to_float gets several of them wrong. The result is the packet's
/// own memory where that will do, and `buffer` otherwise.
std::span<const float> decode_analog(const sr_datafeed_analog& analog, std::size_t position,
                                     std::vector<float>& buffer);

}  // namespace flipwatt::daq::sigrok
