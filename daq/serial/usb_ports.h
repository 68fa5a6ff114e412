// Which serial port belongs to which meter, by its USB identity. No port is opened for this.
#pragma once

#include <vector>

#include "core/file.h"
#include "daq/survey.h"

namespace flipwatt::daq::serial {

struct MeterModel {
  std::string_view kind, name;       ///< As --daq spells it, and as its maker does.
  std::string_view vendor, product;  ///< In hexadecimal, as Linux gives them.
};

/// A PowerSensor3 has the identity that ST gives every STM32 with a serial port.
constexpr MeterModel kPowerSensor3{"powersensor3", "PowerSensor3", "0483", "5740"};
constexpr MeterModel kPpk2{"ppk2", "PPK2", "1915", "c00a"};

struct UsbPort {
  std::string path, serial;
  std::string place;  ///< Its bus and ports, as in "1-2.3".
};

/// The first port of each such device; a PPK2 may have a second one for its shell.
std::vector<UsbPort> find_usb_ports(const MeterModel& model, const Path& ports = "/sys/class/tty");

/// The named port, with what is known of it, or for an empty name the only such meter. Throws InputError.
UsbPort choose_port(const MeterModel& model, std::string_view name);

/// `like`, once for each such meter that is plugged in.
Survey survey_usb_ports(const MeterModel& model, const FoundInstrument& like, const SurveyRequest& request);

}  // namespace flipwatt::daq::serial
