#include "daq/serial/usb_ports.h"

#include <unistd.h>

#include <map>

#include "core/error.h"
#include "core/strings.h"
#include "core/warnings/instruments.h"
#include "daq/usb/checks.h"

namespace flipwatt::daq::serial {

std::vector<UsbPort> find_usb_ports(const MeterModel& model, const Path& ports) {
  std::map<Path, std::string> interfaces;  // In order, so that a device's first comes first.
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(ports, ignored)) {
    const Path interface = std::filesystem::canonical(entry.path() / "device", ignored);
    if (!interface.empty()) interfaces.emplace(interface, entry.path().filename());
  }
  std::vector<UsbPort> found;
  for (const auto& [interface, port] : interfaces) {
    const Path device = interface.parent_path();
    if (read_attribute(device / "idVendor") != model.vendor || read_attribute(device / "idProduct") != model.product)
      continue;
    if (!found.empty() && found.back().place == device.filename()) continue;
    found.push_back({"/dev/" + port, printable(read_attribute(device / "serial").value_or("")), device.filename()});
  }
  return found;
}

UsbPort choose_port(const MeterModel& model, std::string_view name) {
  const std::vector<UsbPort> found = find_usb_ports(model);
  if (!name.empty()) {
    std::error_code ignored;
    for (UsbPort port : found) {
      if (!std::filesystem::equivalent(port.path, name, ignored)) continue;
      port.path = name;
      return port;
    }
    return {std::string(name)};
  }
  if (found.size() == 1) return found.front();
  if (found.empty()) {
    throw InputError("found no {} on USB; plug it in, or name its port, as in {}:/dev/ttyACM0", model.name, model.kind);
  }
  std::vector<std::string> sources;
  for (const UsbPort& port : found) sources.push_back(fmt::format("{}:{}", model.kind, port.path));
  throw InputError("several devices may be the {}; name one of {}", model.name, join(sources));
}

Survey survey_usb_ports(const MeterModel& model, const FoundInstrument& like, const SurveyRequest& request) {
  Survey survey;
  for (const UsbPort& port : find_usb_ports(model)) {
    FoundInstrument& found = survey.instruments.emplace_back(like);
    found.source = fmt::format("{}:{}", model.kind, port.path);
    found.serial = port.serial;
    append(survey.warnings, usb::check_target_sharing(port.place, std::string(model.name), request.target));
    if (::access(port.path.c_str(), R_OK | W_OK) == 0) continue;
    survey.warnings.push_back(
        {warning::kUsbPermission,
         fmt::format("The {} at {} may not be opened by this user. Join the group dialout, and log in again.",
                     model.name, port.path)});
  }
  return survey;
}

}  // namespace flipwatt::daq::serial
