#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kDriveTopic{"The drive's settings and health"};

inline constexpr WarningKind kThrottled(kDriveTopic, "throttled", Severity::kDoubtfulFigures,
                                        {.meaning = "The drive slowed down to cool, or passed its warning temperature",
                                         .remedy = "Cool it, or wait between runs with `--cool-to`",
                                         .brief = "The drive slowed down to cool. Cool it, or use --cool-to."});

inline constexpr WarningKind kTemperaturesDiffer(kDriveTopic, "temperatures_differ", Severity::kNotice,
                                                 {.meaning = "Runs of the same work began more than 5 K apart",
                                                  .remedy = "Use `--cool-to`"});

inline constexpr WarningKind kNotCooled(kDriveTopic, "not_cooled", Severity::kNotice,
                                        {.meaning = "The drive stopped cooling above the temperature of `--cool-to`",
                                         .remedy = "Raise that temperature, or add a fan"});

inline constexpr WarningKind kPowerStateChanged(
    kDriveTopic, "power_state_changed", Severity::kNotice,
    {.meaning = "The drive left the power state that was set, as it does after a reset of its controller",
     .remedy = "Measure again"});

inline constexpr WarningKind kSleepAboveDeclared(
    kDriveTopic, "sleep_above_declared", Severity::kNotice,
    {.meaning = "A sleep state draws over 150 mW more than the drive declares, usually because the PCIe link stays up",
     .remedy = "See `--link-power`"});

inline constexpr WarningKind kSettingsRestored(
    kDriveTopic, "settings_restored", Severity::kNotice,
    {.meaning = "A flipwatt that was killed had left settings changed, and they are now put back",
     .remedy = "Nothing"});

inline constexpr WarningKind kSettingsNotRestored(
    kDriveTopic, "settings_not_restored", Severity::kNotice,
    {.meaning = "Settings that flipwatt had changed could not be put back",
     .remedy = "Run any command on the drive as root, or restart the computer"});

inline constexpr WarningKind kSettingsInUse(
    kDriveTopic, "settings_in_use", Severity::kNotice,
    {.meaning = "Another flipwatt is running and has changed this drive's settings", .remedy = "Wait for it"});

}  // namespace flipwatt::warning
