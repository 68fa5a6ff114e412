#pragma once

#include "core/warning.h"

namespace flipwatt::warning {

constexpr WarningTopic kSignalTopic{"The signal"};

inline constexpr WarningKind kClipped(
    kSignalTopic, "clipped", Severity::kWrongFigures,
    {.meaning = "Samples are at an end of the instrument's range, marked as over it, or pile up at one extreme. Power "
                "and energy are too low",
     .remedy = "Use a wider range. With a shunt of your own, use a smaller one or less gain",
     .brief = "The signal clips, so energy is too low. Use a wider range or less gain."});

inline constexpr WarningKind kSamplesLost(
    kSignalTopic, "samples_lost", Severity::kWrongFigures,
    {.meaning = "The instrument dropped samples, failed, or the host fell behind. Gaps stay gaps; the exit status is 1",
     .remedy = "Lower `--rate`, give the instrument a USB port of its own, check its cable",
     .brief = "Samples were lost. Lower --rate, and check the instrument's USB port."});

inline constexpr WarningKind kReversedProbe(
    kSignalTopic, "reversed_probe", Severity::kWrongFigures,
    {.meaning = "The current or the rail's voltage is negative, or the channel stays at the bottom of its range",
     .remedy = "Swap the leads, or analyse again with a negative `--gain`",
     .brief = "The signal is negative. Swap the leads, or give a negative --gain."});

inline constexpr WarningKind kFewSteps(kSignalTopic, "few_steps", Severity::kMinor,
                                       {.meaning = "The signal spans only a few converter steps",
                                        .remedy = "Use a smaller range or a finer meter. For a shunt of your own, "
                                                  "`flipwatt shunt` works out its size and the gain"});

inline constexpr WarningKind kShuntDrop(
    kSignalTopic, "shunt_drop", Severity::kMinor,
    {.meaning =
         "At the peak, the shunt drops over 5% of the rail. The figures allow for it, but the drive may misbehave",
     .remedy = "Use a smaller shunt with more gain"});

inline constexpr WarningKind kRateTooLow(
    kSignalTopic, "rate_too_low", Severity::kMinor,
    {.meaning = "An IO lasts less than two readings. Means hold; peaks are smoothed and single IOs have no energy",
     .remedy = "Raise `--rate`"});

inline constexpr WarningKind kRunTooShort(
    kSignalTopic, "run_too_short", Severity::kDoubtfulFigures,
    {.meaning = "The run is too short for the instrument's readings or for the sync, so its power is uncertain",
     .remedy = "Use the `--duration` that the message gives",
     .brief = "A run is too short for the instrument. "});

inline constexpr WarningKind kPartialCoverage(
    kSignalTopic, "partial_coverage", Severity::kDoubtfulFigures,
    {.meaning = "Samples cover only a part of the running phase, or of the recording",
     .remedy = "Record the whole run; with a scope, lengthen the run or the time base",
     .brief = "Samples cover only part of the time. Record all of it."});

inline constexpr WarningKind kTwoPoints(kSignalTopic, "two_points", Severity::kNotice,
                                        {.meaning = "A calibration has only two loads, so a wrong one cannot show",
                                         .remedy = "Add a third load"});

}  // namespace flipwatt::warning
