// What a libsigrok scan hides: it only finds nothing, or finds an instrument that will lose samples.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "core/warning.h"

namespace flipwatt::daq::usb {

/// Instruments that are plugged in and cannot be used, for lack of permission or firmware. An empty `driver` is all.
Warnings check_access(std::string_view driver);

/// A slow link of the instrument at `port`, as in "1-2.3", and a hub or bus that it shares with the target.
Warnings check_link(const std::string& port, const std::string& instrument, const std::optional<std::string>& target);

/// Only the second of those, for a meter that is meant to have a slow link.
Warnings check_target_sharing(const std::string& port, const std::string& instrument,
                              const std::optional<std::string>& target);

/// Whether there is an instrument of the USB test and measurement class.
bool has_usbtmc_device();

/// The sentence that tells how to get access to such a device.
std::string udev_remedy(std::uint16_t vendor, std::uint16_t product);

/// The USB port in a device's path under /sys/devices, or empty.
std::string port_in(std::string_view device_path);
/// The warning for two ports, where they have a hub or a bus in common.
std::optional<Warning> check_sharing(const std::string& instrument, const std::string& port,
                                     const std::string& drive_port);

}  // namespace flipwatt::daq::usb
