#include "daq/sigrok/drivers.h"

#include <algorithm>

namespace flipwatt::daq::sigrok {
namespace {

constexpr DriverTraits kDrivers[] = {
    {.name = "fx2lafw",
     .reach = Reach::kUsb,
     .flow = Flow::kStream,
     .default_rate = 1e6,
     .top_rate = 12e6,
     .converter = Converter{20.0 / 256, 128}},
    {.name = "hantek-6xxx",
     .reach = Reach::kUsb,
     .flow = Flow::kPackets,
     .default_rate = 1e6,
     .converter = Converter{10.0 / 255, 127.5},
     .gain_error = 0.1},
    {.name = "hantek-dso", .reach = Reach::kUsb},
    {.name = "demo", .flow = Flow::kBursts},
    {.name = "rigol-ds", .reach = Reach::kScpi, .converter = Converter{1.0 / 25}},
    {.name = "hameg-hmo", .reach = Reach::kScpi, .needs_limits = true},
    {.name = "siglent-sds", .reach = Reach::kScpi},
    {.name = "lecroy-xstream", .reach = Reach::kScpi},
    {.name = "yokogawa-dlm", .reach = Reach::kScpi},
    {.name = "scpi-dmm", .reach = Reach::kScpi},
    {.name = "scpi-pps", .reach = Reach::kScpi, .has_units_in_names = true},
};

}  // namespace

std::span<const DriverTraits> known_drivers() { return kDrivers; }

DriverTraits traits_of(std::string_view driver) {
  const auto* found = std::ranges::find(kDrivers, driver, &DriverTraits::name);
  return found != std::end(kDrivers) ? *found : DriverTraits{.name = driver};
}

}  // namespace flipwatt::daq::sigrok
