// What smart plugs and USB testers send.
#include <cmath>
#include <stdexcept>

#include "daq/hid/fnirsi_protocol.h"
#include "daq/plug/replies.h"
#include "tests/fuzz/targets.h"

namespace flipwatt::fuzz {

/// The input stands for every text that comes from a plug: a reply of each firmware, and a challenge for a password.
void read_plug_reply(const Input& input) {
  namespace plug = daq::plug;
  plug::parse_shelly_identity(input.bytes);
  for (const auto parse : {plug::parse_shelly_status, plug::parse_tasmota_status}) {
    for (const plug::Outlet& outlet : parse(input.bytes)) {
      if (!(outlet.step > 0) || !std::isfinite(outlet.watts.value_or(0))) throw std::logic_error("watts are numbers");
    }
  }
  const std::string header = plug::authorization(input.bytes, {"admin", "secret"}, "/status", 1, "1").value_or("");
  if (header.find_first_of("\r\n") != std::string::npos) throw std::logic_error("a header is one line");
}

void read_fnirsi(const Input& input) {
  std::string bytes(input.bytes);
  daq::fnirsi::take_samples(bytes);
  if (bytes.size() >= daq::fnirsi::kReportSize) throw std::logic_error("less than a report is left waiting");
}

}  // namespace flipwatt::fuzz
