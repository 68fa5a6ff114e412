// Finding and setting up an instrument through libsigrok.
#pragma once

#include <cstdarg>
#include <functional>

#include "daq/instrument.h"
#include "daq/sigrok/config.h"
#include "daq/sigrok/drivers.h"
#include "daq/survey.h"

namespace flipwatt::daq::sigrok {

/// libsigrok, with its log kept off the terminal. It owns the devices that it finds. One at a time in a process.
class Library {
 public:
  Library();
  Library(const Library&) = delete;
  Library& operator=(const Library&) = delete;
  ~Library();

  sr_context* context() const { return context_; }
  /// Throws InputError.
  sr_dev_driver* driver(std::string_view name) const;
  /// Uses and removes the settings that say where to look. It looks at no serial port or address that they do not name.
  std::vector<sr_dev_inst*> scan(sr_dev_driver* driver, std::vector<Setting>& settings) const;
  /// Such as " (libsigrok: usb: Timeout)", or empty. It is then forgotten.
  std::string take_complaint();
  /// Calls this whenever a driver logs something, which it does for each reply. An empty one ends that.
  void watch_progress(std::function<void()> on_progress);

 private:
  static int log(void* library, int level, const char* format, va_list arguments);

  std::function<void()> on_progress_;
  sr_context* context_ = nullptr;
  std::string complaint_;
};

/// A channel as flipwatt offers it.
struct Input {
  sr_channel* source = nullptr;
  Channel channel;
  bool shares_source = false;  ///< With an input of another unit.
};

/// An open instrument.
class Device {
 public:
  /// Throws InputError.
  Device(Library& library, sr_dev_inst* device);
  Device(const Device&) = delete;
  Device& operator=(const Device&) = delete;
  ~Device();

  sr_dev_inst* get() const { return device_; }
  const DriverTraits& traits() const { return traits_; }
  /// Its channels are those of `inputs()`.
  FoundInstrument describe() const;
  /// An analog channel is taken to read volts where only a packet could show otherwise.
  std::vector<Input> inputs() const;
  /// The outputs of a supply.
  std::vector<BuiltInRail> rails() const;
  std::vector<sr_channel*> channels() const;
  /// The options of the smallest group that holds the channel.
  Config config_of(const sr_channel* channel) const;
  /// Its bus and ports, as in "1-2.3"; empty when it is not known to be on USB.
  std::string usb_port() const;

  /// A channel's option goes to each of `used`, or to one as "CH1.vdiv". Both throw InputError with what there is.
  void apply(const Setting& setting, const std::vector<sr_channel*>& used) const;
  void set_rate(double rate) const;

 private:
  Channel describe(const sr_channel* channel) const;
  std::vector<std::string> option_names() const;

  sr_dev_inst* device_;
  DriverTraits traits_;
};

/// The one instrument that "DRIVER[:key=value…]" names; `settings` gets the options that are left to apply.
/// Throws InputError with what the scan hides.
std::unique_ptr<Device> open_named(Library& library, std::string_view name, std::vector<Setting>& settings,
                                   const Deadline& deadline);

}  // namespace flipwatt::daq::sigrok
