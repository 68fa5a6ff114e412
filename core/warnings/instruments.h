#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kInstrumentsTopic{"Instruments, further meters and USB"};

inline constexpr WarningKind kDriverUnconfirmed(
    kInstrumentsTopic, "driver_unconfirmed", Severity::kNotice,
    {.meaning = "Nobody has read this libsigrok or hwmon driver for flipwatt, so its units and timing are unconfirmed",
     .remedy = "Check it on a known resistor with `flipwatt meter --resistor`"});

inline constexpr WarningKind kInstrumentSetting(kInstrumentsTopic, "instrument_setting", Severity::kNotice,
                                                {.meaning = "A setting in the instrument looks wrong or is missing",
                                                 .remedy = "Do as the message says"});

inline constexpr WarningKind kCircuitUnused(kInstrumentsTopic, "circuit_unused", Severity::kNotice,
                                            {.meaning = "A value of the circuit has no effect with this instrument",
                                             .remedy = "Leave it out"});

inline constexpr WarningKind kSelfReported(
    kInstrumentsTopic, "self_reported", Severity::kNotice,
    {.meaning =
         "The power is the device's own estimate, whose error is not in the intervals. RAPL's includes flipwatt itself",
     .remedy = "Use an external instrument for figures that you publish"});

inline constexpr WarningKind kWholeMachine(
    kInstrumentsTopic, "whole_machine", Severity::kNotice,
    {.meaning = "The power is that of the whole machine, from a plug or a battery, which follows a change slowly",
     .remedy = "Compare settings with `alternate`, or put an instrument on the drive's own rails"});

inline constexpr WarningKind kUsbPortPower(
    kInstrumentsTopic, "usb_port_power", Severity::kNotice,
    {.meaning = "The power is that of a USB port, so it includes the drive's bridge and enclosure",
     .remedy = "Compare it only with other figures of a port"});

inline constexpr WarningKind kMeterLost(
    kInstrumentsTopic, "meter_lost", Severity::kNotice,
    {.meaning = "A further meter gave no figures for this run. The drive's figures are not affected",
     .remedy = "Check its link"});

inline constexpr WarningKind kMeterDoubtful(
    kInstrumentsTopic, "meter_doubtful", Severity::kNotice,
    {.meaning = "A further meter clipped, was reversed or is too slow for the run",
     .remedy = "Do as the message says"});

inline constexpr WarningKind kUsbPermission(kInstrumentsTopic, "usb_permission", Severity::kNotice,
                                            {.meaning = "An instrument is plugged in, and this user may not open it",
                                             .remedy = "Add the udev rule that the message gives"});

inline constexpr WarningKind kUsbFirmware(kInstrumentsTopic, "usb_firmware", Severity::kNotice,
                                          {.meaning = "An instrument needs a firmware file that is not installed",
                                           .remedy = "Install `sigrok-firmware-fx2lafw`"});

inline constexpr WarningKind kUsbSlowLink(kInstrumentsTopic, "usb_slow_link", Severity::kNotice,
                                          {.meaning = "The instrument's USB link runs at 12 Mbit/s or less",
                                           .remedy = "Use another cable or port, without a USB 1.1 hub or isolator"});

inline constexpr WarningKind kUsbSharedHub(kInstrumentsTopic, "usb_shared_hub", Severity::kMinor,
                                           {.meaning = "The instrument and the drive are behind one USB hub",
                                            .remedy = "Plug one of them into another controller"});

inline constexpr WarningKind kUsbSharedBus(kInstrumentsTopic, "usb_shared_bus", Severity::kMinor,
                                           {.meaning = "The instrument and the drive are on one USB bus",
                                            .remedy = "Move one to a port that `lsusb -t` shows on another bus"});

inline constexpr WarningKind kInstrumentUnusable(kInstrumentsTopic, "instrument_unusable", Severity::kNotice,
                                                 {.meaning = "`devices` found an instrument and could not open it",
                                                  .remedy = "Close other programs that use it, or plug it in again"});

}  // namespace flipwatt::warning
