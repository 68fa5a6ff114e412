#include "daq/sigrok/drivers.h"

#include <libsigrok/libsigrok.h>

#include <algorithm>

namespace flipwatt::daq::sigrok {
namespace {

constexpr std::string_view kVersionRead = "0.5.2";

constexpr DriverTraits kDrivers[] = {
    // Analyzers and scopes on USB.
    {.name = "fx2lafw",
     .reach = Reach::kUsb,
     .flow = Flow::kStream,
     .default_rate = 1e6,
     .top_rate = 12e6,
     .converter = Converter{20.0 / 256, 128},
     .units = Units::kVolts,
     .note = "A USBee AX or a clone: a stream of `A0` (±10 V, 8 bits) and `D0` to `D7`. It drops transfers silently, "
             "which the arrival times show."},
    {.name = "hantek-6xxx",
     .reach = Reach::kUsb,
     .flow = Flow::kPackets,
     .default_rate = 1e6,
     .converter = Converter{10.0 / 255, 127.5},
     .gain_error = 0.1,
     .units = Units::kVolts,
     .note = "A Hantek 6022: packets of `CH1` and `CH2` (±5 × `vdiv`, 8 bits). It mislabels CH2 when CH1 is off, so "
             "CH1 stays on, and it reads `coupling=DC` back as AC, which is ignored."},
    {.name = "hantek-dso", .reach = Reach::kUsb, .converter = Converter{8.0 / 255, 127.5}, .units = Units::kVolts},
    {.name = "demo",
     .flow = Flow::kBursts,
     .units = Units::kVolts,
     .note = "Made-up shapes, which are marked as simulated."},

    // Bench scopes. hameg-hmo gives amperes for a current probe, which the trial shows.
    {.name = "rigol-ds",
     .reach = Reach::kScpi,
     .converter = Converter{1.0 / 25},
     .units = Units::kVolts,
     .note = "It may end after a frame, and is started again."},
    {.name = "hameg-hmo", .reach = Reach::kScpi, .units = Units::kVolts, .needs_limits = true, .overstates_rate = true},
    {.name = "siglent-sds",
     .reach = Reach::kScpi,
     .converter = Converter{1.0 / 25},
     .units = Units::kVolts,
     .silence = std::chrono::seconds(7),
     .overstates_rate = true,
     .unread_samples = 363,
     .note = "It waits 7 s for each frame, so coverage is well under 1%, and hangs before the frame's end. flipwatt "
             "frees it, but only for one channel over `conn=tcp-raw`."},
    {.name = "yokogawa-dlm", .reach = Reach::kScpi, .units = Units::kVolts},
    {.name = "lecroy-xstream",
     .reach = Reach::kScpi,
     .fault =
         "it calls volts amperes, and adds the vertical offset that it should subtract without telling that offset"},

    // Meters, supplies and loads.
    {.name = "scpi-dmm", .reach = Reach::kScpi, .note = "It answers at once, perhaps with an old reading."},
    {.name = "scpi-pps", .reach = Reach::kScpi, .units = Units::kInNames},
    {.name = "korad-kaxxxxp", .units = Units::kInNames},
    {.name = "rdtech-dps", .units = Units::kInNames},
    {.name = "manson-hcs-3xxx", .units = Units::kPaired},
    {.name = "atten-pps3203", .units = Units::kPaired},
    {.name = "gwinstek-gpd", .units = Units::kPaired, .sends_current_limit = true},
};

}  // namespace

std::span<const DriverTraits> known_drivers() { return kDrivers; }

DriverTraits traits_of(std::string_view driver) {
  const auto* found = std::ranges::find(kDrivers, driver, &DriverTraits::name);
  if (found == std::end(kDrivers)) return {.name = driver, .is_confirmed = false};
  DriverTraits traits = *found;
  traits.is_confirmed = sr_package_version_string_get() == kVersionRead;
  return traits;
}

}  // namespace flipwatt::daq::sigrok
